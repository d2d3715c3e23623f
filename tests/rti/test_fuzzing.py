"""Frame decoding against the protobuf library, and the server's layers against any frames."""

import contextlib
import random

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cofab_rti import FOREVER, Limits, ProtocolError, RtiError
from cofab_rti._core.rti import Core
from cofab_rti._frames import Down, Message, Up
from cofab_rti._grpc import codec, fast
from cofab_rti._grpc import rti_pb2 as pb
from cofab_rti._grpc.sessions import Connection, Sessions

QUICK = settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
COUNTS = st.one_of(st.integers(0, 300), st.integers(0, FOREVER), st.just(FOREVER))
OPTIONAL = st.just(-1) | COUNTS
NAMES = st.sampled_from(["", "t", "wafer/é", "x" * 200])
UP_FIELDS = ("ack", "lookahead", "progress", "progress_sealed", "earliest_send", "kind", "time")


def plain(frame):
    up = isinstance(frame, Up)
    messages = frame.sends if up else frame.messages
    fields = (*UP_FIELDS, "call") if up else ("ack", "granted", "horizon", "answer")
    return [getattr(frame, field) for field in fields], [m.__reduce__()[1] for m in messages]


@st.composite
def messages(draw, delivered):
    payload = draw(st.binary(max_size=4)) * draw(st.sampled_from([1, 40, 5000]))
    message = Message(draw(NAMES), payload, draw(OPTIONAL), draw(NAMES) if delivered else "")
    message.receive_order = delivered and draw(st.booleans())
    return message


@st.composite
def ups(draw):
    frame = Up(draw(st.lists(messages(False), max_size=3)))
    frame.ack, frame.lookahead, frame.progress = draw(st.tuples(COUNTS, OPTIONAL, OPTIONAL))
    if frame.progress >= 0:
        frame.progress_sealed, frame.earliest_send = draw(st.tuples(st.booleans(), COUNTS))
    frame.kind = draw(st.integers(0, 5))
    frame.time = draw(COUNTS) if frame.kind else 0
    return frame


@st.composite
def downs(draw):
    frame = Down(draw(st.lists(messages(True), max_size=3)))
    frame.ack, frame.granted = draw(st.tuples(COUNTS, OPTIONAL))
    frame.horizon = draw(COUNTS) if frame.granted >= 0 else 0
    return frame


@QUICK
@given(ups(), downs())
def test_either_encoder_suits_either_decoder(up, down):
    for data in (fast.encode_up(up), codec.library_encode_up(up)):
        assert plain(fast.decode_up(data)) == plain(codec.library_decode_up(data)) == plain(up)
    for data in (fast.encode_down(down), codec.library_encode_down(down)):
        assert (
            plain(fast.decode_down(data)) == plain(codec.library_decode_down(data)) == plain(down)
        )


@settings(QUICK, max_examples=100)
@given(ups().map(fast.encode_up) | downs().map(fast.encode_down))
def test_the_fast_path_agrees_with_the_library_on_damaged_frames_or_declines(data):
    dice = random.Random(data)
    for _ in range(40):
        at = dice.choice([dice.randrange(min(24, len(data))), -dice.randint(1, min(24, len(data)))])
        damaged = bytearray(data)
        damaged[at : at + dice.choice([0, 1, 1, 2, 99])] = dice.randbytes(dice.choice([0, 1, 1, 3]))
        for quick, library in [
            (fast.decode_up, codec.library_decode_up),
            (fast.decode_down, codec.library_decode_down),
        ]:
            if frame := quick(bytes(damaged)):
                assert plain(frame) == plain(library(bytes(damaged)))
            else:
                with contextlib.suppress(ProtocolError):
                    library(bytes(damaged))


def values(field):
    """Any value of a field, leaning towards the few that make frames refer to one another."""
    if field.message_type is not None and field.message_type.GetOptions().map_entry:
        return st.dictionaries(*map(values, field.message_type.fields), max_size=2)
    one = {
        field.TYPE_STRING: lambda: st.sampled_from(["a", "a", "a", "b", "", "\0"]),
        field.TYPE_BYTES: lambda: st.sampled_from([b"", b"s" * 16, bytes(600)]),
        field.TYPE_BOOL: st.booleans,
        field.TYPE_DOUBLE: lambda: st.sampled_from([0, 1, -1, float("nan"), float("inf")]),
        field.TYPE_INT64: lambda: st.sampled_from([0, 1, 2, 3, 5, 9, 20, FOREVER, -1]),
        field.TYPE_ENUM: lambda: st.sampled_from([1, 1, 2, 3, 4, 5, 0]),
        field.TYPE_MESSAGE: lambda: st.fixed_dictionaries(
            {inner.name: values(inner) for inner in field.message_type.fields}
        ),
    }.get(field.type, lambda: st.integers(0, 2))()
    return st.lists(one, max_size=2) if field.is_repeated else one


PARTS = st.one_of(
    st.fixed_dictionaries({field.name: values(field)}) for field in pb.ClientFrame.DESCRIPTOR.fields
)
FRAMES = st.lists(PARTS, min_size=1, max_size=2).map(
    lambda parts: b"".join(pb.ClientFrame(**part).SerializeToString() for part in parts)
)


@QUICK
@given(st.lists(st.tuples(st.sampled_from("abc"), FRAMES | st.binary(max_size=6)), max_size=25))
def test_no_sequence_of_frames_faults_the_server_or_leaves_anything_behind(script):
    now = [1.0]
    limits = Limits(payload_bytes=500, queued_bytes=1000)
    core = Core(limits, lambda: now[0])
    sessions = Sessions(core, limits, 2.0, lambda: now[0])
    streams = {}
    for name, data in script:
        if name not in streams or streams[name][1].finished:
            connection = Connection(lambda: None)
            with contextlib.suppress(RtiError):
                sessions.detach(sessions.open(data, connection, lambda _: None), connection)
            join = {"federation": "f", "name": name, "protocol_version": 1, "optional": True}
            join |= {"publishes": ["a"], "subscribes": ["a"], "local_grants": name == "a"}
            connection = Connection(lambda: None)
            opening = pb.ClientFrame(join=join).SerializeToString()
            streams[name] = sessions.open(opening, connection, lambda _: None), connection
        sessions.receive(*streams[name], data)
        now[0] += 0.4
        sessions.tick()
        core.status()
    for session, connection in streams.values():
        sessions.detach(session, connection)
    now[0] += 3
    sessions.tick()
    assert core.status() == []
