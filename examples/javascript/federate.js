// A metrology station as a federate: it answers each lot on "lots" with a reading on "readings".
//
//   node federate.js HOST:PORT [PATH/TO/rti.proto]
//
// It is a plain client: no local grants and no resuming. examples/rti/line.py is its partner.

import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const FOREVER = 2n ** 63n - 1n;
const MEASURING = 90_000_000n; // 90 s in microseconds, and so this federate's lookahead

const inRepository = fileURLToPath(new URL("../../proto/cofab/v1/rti.proto", import.meta.url));
const [address = "127.0.0.1:7100", protoPath = inRepository] = process.argv.slice(2);

// Times travel as strings and are worked on as BigInt: a Number has only 53 bits.
const contract = protoLoader.loadSync(protoPath, { longs: String, enums: String, defaults: true });
const { Rti } = grpc.loadPackageDefinition(contract).cofab.v1;
const client = new Rti(address, grpc.credentials.createInsecure(), {
  "grpc.keepalive_time_ms": 2000, // so that an RTI whose host goes silent is an error
  "grpc.max_receive_message_length": -1,
  "grpc.enable_http_proxy": 0,
});
const metadata = new grpc.Metadata();
if (process.env.COFAB_TOKEN) metadata.set("authorization", `Bearer ${process.env.COFAB_TOKEN}`);
const stream = client.Federate(metadata);
const frames = stream[Symbol.asyncIterator]();

// Writes a frame, and reads up to the one that has the field `awaited`.
async function ask(frame, awaited) {
  stream.write(frame);
  const messages = [];
  for (;;) {
    const { value: reply, done } = await frames.next();
    if (done) throw new Error("the RTI ended the stream");
    if (reply.error) throw new Error(`${reply.error.code}: ${reply.error.text}`);
    for (const message of reply.messages) messages.push(message);
    if (reply[awaited]) return { ...reply[awaited], messages };
  }
}

async function run() {
  const join = {
    federation: "line",
    name: "metrology",
    protocolVersion: 1,
    expectNames: ["line", "metrology"],
    lookahead: String(MEASURING),
    publishes: ["readings"],
    subscribes: ["lots"],
  };
  await ask({ join }, "joined");

  let sends = [];
  let freeAt = 0n;
  let measured = 0;
  for (;;) {
    const grant = await ask({ sends, advance: { kind: "NER", time: String(FOREVER) } }, "grant");
    const now = BigInt(grant.time);
    if (now === FOREVER) break; // nobody will send any more
    sends = grant.messages.map((message) => {
      const { lot } = JSON.parse(message.payload);
      freeAt = (freeAt > now ? freeAt : now) + MEASURING;
      measured += 1;
      const payload = Buffer.from(JSON.stringify({ lot, widthNm: 45 + (lot % 3) }));
      return { topic: "readings", time: String(freeAt), payload };
    });
  }
  await ask({ resign: {} }, "done");
  console.log(`measured ${measured} lots`);
}

try {
  await run();
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
} finally {
  stream.on("error", () => {}).cancel();
  client.close();
}
