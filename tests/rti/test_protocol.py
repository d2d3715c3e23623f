"""The RTI as a client in another language meets it."""

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import cofab_rti as rti
from cofab_rti._grpc import rti_pb2 as pb
from support.federations import PlainClient, times


def code(frame):
    return pb.Error.Code.Name(frame.error.code)


def test_a_plain_client_gets_only_what_is_due(remote):
    sender = remote.sender(lookahead=1)
    with PlainClient(remote.where) as client:
        assert client.join(remote.name, "plain", subscribes=["t"]).HasField("joined")
        sender.send("t", b"soon", 5)
        sender.send("t", b"later", 6)
        sender.advance(100)
        frame = client.ask(advance={"kind": "NER", "time": 50})
        assert (frame.grant.time, [message.payload for message in frame.messages]) == (5, [b"soon"])
        assert client.ask(resign={}).HasField("done")
        assert client.read() is None


def test_the_rti_checks_what_the_python_client_would_have(remote):
    owner, receiver = remote.sender(lookahead=100), remote.receiver()
    owner.register_object("t", "theirs")
    good = {"topic": "t", "time": 50}
    refusals = [
        ({"sends": [good, {"topic": "t", "time": 14}]}, "INVALID_TIME"),
        ({"sends": [good, {"topic": "other"}]}, "NOT_PUBLISHED"),
        ({"sends": [good | {"kind": "UPDATE", "instance": "theirs"}]}, "INVALID_REQUEST"),
        ({"sends": [good | {"kind": "DISCOVER", "instance": "new"}]}, "INVALID_REQUEST"),
        ({"advance": {"kind": "TAR", "time": 9}}, "TIME_ALREADY_PASSED"),
        ({"progress": {"time": 12}}, "INVALID_REQUEST"),
        ({"set_regulating": {"enabled": True}}, "ALREADY_ENABLED"),
        ({"set_constrained": {"enabled": True}}, "ALREADY_ENABLED"),
    ]
    with PlainClient(remote.where) as client:
        client.join(remote.name, "plain", lookahead=5, publishes=["t"], subscribes=["t"])
        client.ask(advance={"kind": "TAR", "time": 10})
        assert [code(client.ask(**frame)) for frame, _ in refusals] == [c for _, c in refusals]
        client.write(advance={"kind": "TAR", "time": 200})
        assert code(client.ask(advance={"kind": "TAR", "time": 20})) == "ADVANCE_PENDING"
        assert code(client.ask(lookahead=1)) == "CHANGE_DURING_ADVANCE"
        assert client.ask(resign={}).HasField("done")
    assert times(receiver.advance(99).messages) == [None]  # the discovery, and no refused send


@pytest.mark.parametrize(
    "data",
    [
        b"\xff\xff\xff",
        b"\xfa\x07\x00",  # a call from a later version
        pb.ClientFrame(advance={"time": 5}).SerializeToString(),
        pb.ClientFrame(sends=[{"topic": "t", "time": -5}]).SerializeToString(),
        pb.ClientFrame(join={"name": "again"}).SerializeToString(),
    ],
)
def test_a_malformed_frame_ends_only_its_own_stream(remote, data):
    neighbour = remote.join("neighbour")
    with PlainClient(remote.where) as joined, PlainClient(remote.where) as opening:
        joined.join(remote.name, "plain", optional=True)
        assert code(joined.ask(data)) == "PROTOCOL_ERROR"
        assert opening.ask(data).error.fatal
        assert joined.read() is opening.read() is None
    assert neighbour.advance(5).time == 5


def test_a_plain_client_whose_stream_ends_is_lost_without_grace(remote):
    receiver = remote.receiver()
    with PlainClient(remote.where) as client:
        client.join(remote.name, "plain", publishes=["t"])
    with pytest.raises(rti.FederateLost, match="stream ended before it resigned"):
        receiver.advance(5)


def test_another_protocol_version_is_refused(remote):
    with PlainClient(remote.where) as client:
        frame = client.join(remote.name, "plain", protocol_version=2)
    assert (code(frame), "protocol_version differs" in frame.error.text) == ("JOIN_REFUSED", True)


def test_a_long_delivery_fits_the_default_frame_size_of_grpc(remote):
    sender = remote.sender()
    with PlainClient(remote.where) as client:
        client.join(remote.name, "plain", subscribes=["t"])
        for _ in range(60):
            sender.send("t", bytes(100_000), 1)
        sender.resign()
        frames = [client.ask(advance={"kind": "TAR", "time": 1})]
        while not frames[-1].HasField("grant"):
            frames.append(client.read())
    assert sum(len(frame.messages) for frame in frames) == 60


def test_health_and_reflection(server):
    with grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        for service in ("", "cofab.v1.Rti"):
            request = health_pb2.HealthCheckRequest(service=service)
            reply = health_pb2_grpc.HealthStub(channel).Check(request)
            assert reply.status == health_pb2.HealthCheckResponse.SERVING
        database = ProtoReflectionDescriptorDatabase(channel)
        assert "cofab.v1.Rti" in database.get_services()
        assert database.FindFileContainingSymbol("cofab.v1.Rti").name == "cofab/v1/rti.proto"


def test_every_error_has_its_code_in_the_contract():
    names = {kind.__name__.upper() for kind in rti.RtiError.__subclasses__()}
    codes = {name.replace("_", "") for name, _ in pb.Error.Code.items()}
    assert codes - {"UNSPECIFIED"} == names
