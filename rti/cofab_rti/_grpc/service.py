"""The grpc.aio service: streams in, streams out, and who may open them."""

import asyncio
import hmac
import logging
import time
from collections.abc import Callable
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from cofab_rti._core.federation import Tap
from cofab_rti._core.rti import Core
from cofab_rti._errors import AccessDenied, InvalidRequest, RtiError, RtiLost, describe
from cofab_rti._frames import answering
from cofab_rti._grpc import codec
from cofab_rti._grpc import rti_pb2 as pb
from cofab_rti._grpc.channel import KEEPALIVE, SERVICE
from cofab_rti._grpc.sessions import Connection, Session, Sessions
from cofab_rti._limits import MIB, Limits
from cofab_rti._security import ANY_NAME, Security, federate_token

_TICK_S = 0.05
_OPENING_S = 10.0
_log = logging.getLogger("cofab_rti")


class Service:
    def __init__(self, security: Security, limits: Limits, grace_s: float, tap: Tap | None) -> None:
        self._security = security
        self._limits = limits
        self._core = Core(limits, time.monotonic, tap)
        self._sessions = Sessions(self._core, limits, grace_s, time.monotonic)
        self._stopping = False

    async def run(self, listen: str, ready: Callable[[int], None], stop: asyncio.Event) -> None:
        """Serves until `stop` is set. `ready` is given the port."""
        server = grpc.aio.server(
            options=[
                *KEEPALIVE,
                ("grpc.http2.max_ping_strikes", 0),
                ("grpc.so_reuseport", 0),  # or a second RTI would silently share the port
                ("grpc.max_receive_message_length", self._limits.payload_bytes + 32 * MIB),
            ]
        )
        handlers: dict[str, Any] = {
            "Federate": grpc.stream_stream_rpc_method_handler(self._federate),
            "Status": grpc.unary_unary_rpc_method_handler(self._status),
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(SERVICE, handlers)])
        checks = health.aio.HealthServicer()
        await checks.set(SERVICE, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(checks, server)
        served = [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(served, server)

        port = self._bind(server, listen)
        await server.start()
        ticker = asyncio.create_task(self._tick())
        ready(port)
        await stop.wait()
        self._stopping = True
        ticker.cancel()
        await checks.enter_graceful_shutdown()
        self._core.stop(RtiLost("the RTI was stopped"))
        await server.stop(grace=1.0)

    def _bind(self, server: grpc.aio.Server, listen: str) -> int:
        security = self._security
        try:
            if security.cert is None or security.key is None:
                return server.add_insecure_port(listen)
            credentials = grpc.ssl_server_credentials(
                [(security.key, security.cert)], security.ca, security.ca is not None
            )
            return server.add_secure_port(listen, credentials)
        except RuntimeError:
            causes = "the port is taken, or the address is not this host's"
            if security.cert is not None:
                causes += ", or the TLS key does not fit the certificate"
            raise InvalidRequest(f"cannot listen on {listen}: {causes}") from None

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(_TICK_S)
            try:
                self._sessions.tick()
            except Exception as error:
                self._fail(error)

    def _fail(self, error: Exception) -> None:
        """After a fault of its own the core's state is suspect, and nobody may be left waiting."""
        _log.error("the RTI failed", exc_info=error)
        self._core.stop(RtiLost(f"the RTI failed: {error!r}"))

    async def _federate(self, _requests: object, context: Any) -> None:
        wakeup = asyncio.Event()
        connection = Connection(wakeup.set)
        try:
            session = await self._open(context, connection)
        except RtiError as error:
            await context.write(codec.encode_down(answering(describe(error, fatal=True))))
            return
        if session is None:
            return
        reader = asyncio.create_task(self._read(context, session, connection))
        try:
            outbox = connection.outbox
            while outbox or not connection.finished:
                if outbox:
                    await context.write(outbox.popleft())
                else:
                    wakeup.clear()
                    await wakeup.wait()
        except (grpc.aio.BaseError, asyncio.InvalidStateError):
            pass  # the connection broke during a write
        finally:
            reader.cancel()
            self._sessions.detach(session, connection)

    async def _open(self, context: Any, connection: Connection) -> Session | None:
        try:
            async with asyncio.timeout(_OPENING_S):
                data = await context.read()
        except TimeoutError:
            raise InvalidRequest(f"no join came within {_OPENING_S:g} s") from None
        if self._stopping:
            raise RtiLost("the RTI was stopped")
        if not isinstance(data, bytes):
            return None
        return self._sessions.open(data, connection, lambda name: self._admit(context, name))

    async def _read(self, context: Any, session: Session, connection: Connection) -> None:
        try:
            while isinstance(data := await context.read(), bytes):
                self._sessions.receive(session, connection, data)
        except (grpc.aio.BaseError, asyncio.InvalidStateError):
            pass
        except Exception as error:
            self._fail(error)
        connection.finish()

    async def _status(self, _request: bytes, context: Any) -> bytes:
        if not self._holds(context, self._security.token):
            await context.abort(grpc.StatusCode.UNAUTHENTICATED, "status needs the RTI's own token")
        federations = [codec.to_proto(federation) for federation in self._core.status()]
        return pb.StatusReply(federations=federations).SerializeToString()

    def _admit(self, context: Any, name: str) -> None:
        master = self._security.token
        if not (self._holds(context, master) or self._holds(context, federate_token(master, name))):
            raise AccessDenied(
                f"the token is missing, wrong or not for {name!r:.300} (COFAB_TOKEN)"
            )
        if self._security.ca is not None:
            certified = [bytes(n) for n in context.auth_context().get("x509_common_name", ())]
            if name.encode() not in certified and ANY_NAME.encode() not in certified:
                holder = b", ".join(certified).decode(errors="replace")
                raise AccessDenied(
                    f"the certificate's common name is {holder!r}, not {name!r:.300}"
                )

    def _holds(self, context: Any, token: str) -> bool:
        if not self._security.token:
            return True
        given = dict(context.invocation_metadata() or ()).get("authorization", "")
        return hmac.compare_digest(given.encode(errors="replace"), f"Bearer {token}".encode())
