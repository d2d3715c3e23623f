"""Recording a federation, and playing it back to one federate."""

import pytest

import cofab_rti as rti
from cofab_rti import FOREVER, Replay, connect, serve
from support.federations import Federation, in_background


def controller(address, reply=b"ack"):
    heard = []
    options = {"expect": 3, "lookahead": 1, "publishes": ["u"], "subscribes": ["t"]}
    with connect(address, federation="line", name="controller", **options) as federate:
        while (grant := federate.next_event(FOREVER)).time < FOREVER:
            heard += [(m.time, m.sender, m.payload, m.attributes) for m in grant.messages if m.time]
            federate.send("u", reply, grant.time + 1)
    return heard


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    path = tmp_path_factory.mktemp("recording") / "line.jsonl"
    with serve(record=path) as server, Federation(server.address, federation="line") as federation:
        heard = in_background(controller, server.address)
        tool = federation.sender("tool", expect=3, wait=False)
        with federation.sender("cart", expect=3) as cart, tool:
            tool.register_object("t", "etcher")
            tool.send("t", b"\xff\x00", 9)
            tool.update_object("etcher", {"state": b"up"}, 4)
            cart.send("t", b"moved", 9)
        heard = heard.result(20)
    return path, heard


def test_the_controller_hears_the_same_alone(recorded):
    path, heard = recorded
    assert [(time, sender) for time, sender, *_ in heard] == [(4, "tool"), (9, "cart"), (9, "tool")]
    with Replay(path, "controller") as replay:
        assert controller(replay.address) == heard
        assert replay.wait() == ""


def test_the_first_changed_send_is_pointed_out(recorded):
    with Replay(recorded[0], "controller", pace=1000) as replay:
        controller(replay.address, b"nak")
        assert replay.wait() == (
            "its message 1 is b'nak' on \"u\" at 5; the recording has b'ack' on \"u\" at 5"
        )


def test_a_recording_cut_short_plays_as_far_as_it_goes(recorded, tmp_path):
    path, heard = recorded
    (tmp_path / "cut").write_bytes(path.read_bytes()[:-10])
    with Replay(tmp_path / "cut", "controller") as replay:
        assert not replay.complete
        assert controller(replay.address) == heard


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is not a recording"),
        ("time,topic\n", "is not a recording"),
        ('{"cofab_recording": 2}\n', "has format 2; this Cofab reads 1"),
        ('{"cofab_recording": 1}\n\nnonsense\n', "line 3: not JSON"),
        ('{"cofab_recording": 1}\n{"federation": "f"}\n', "line 2: 'event' is missing"),
        ('{"cofab_recording": 1}\n[1]\n', "line 2: not a valid event"),
        (
            '{"cofab_recording": 1}\n{"federation": "f", "event": "join", "name": "a"}\n',
            'no federate "controller". It has f: a',
        ),
    ],
)
def test_a_bad_recording_is_refused_with_its_place(tmp_path, text, cause):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(rti.InvalidRequest, match=cause):
        Replay(tmp_path / "bad", "controller")


def test_a_recording_is_never_overwritten(recorded):
    with pytest.raises(rti.InvalidRequest, match="exists already"):
        serve(record=recorded[0])
