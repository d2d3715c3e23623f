"""Failures that users of Portico and HELICS have reported. Each must be impossible here."""

import gc
import signal
import tracemalloc

import pytest

import cofab_rti as rti
from cofab_rti import FOREVER, LocalRti, serve
from support.federations import Federation, in_background, process, times

BLOCKED_FEDERATE = """
import sys, cofab_rti
with cofab_rti.connect(sys.argv[1], federation=sys.argv[2], name="child", lookahead=1,
                       publishes=["t"], subscribes=["t"]) as federate:
    federate.advance(1000)
"""


def test_a_crashed_federate_is_reported_by_name():
    with serve(grace_s=0.3) as server, Federation(server.address) as federation:
        survivor = federation.peer("survivor", lookahead=1)
        with process("-c", BLOCKED_FEDERATE, server.address, federation.name) as child:
            federation.until_blocked("child")
            child.kill()
        with pytest.raises(rti.FederateLost, match='"child" was lost') as caught:
            survivor.advance(5000)
    assert caught.value.name == "child"


def test_times_are_exact_late_in_a_long_run(federation):
    late = FOREVER - 10  # a float cannot tell these ticks apart
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    sender.advance(late)
    with pytest.raises(rti.InvalidTime):
        sender.send("t", time=late)
    sender.send("t", time=late + 1)
    sender.advance(late + 1)
    assert receiver.advance(late).messages == []
    assert times(receiver.next_event(FOREVER).messages) == [late + 1]


def test_regulation_holds_from_the_instant_of_joining(federation):
    receiver = federation.receiver(expect=2, wait=False)
    sender = federation.sender(expect=2, lookahead=5)
    receiver.request_advance(5)
    assert federation.waits(receiver)
    assert sender.time == 0


def test_the_same_run_always_finishes(remote):
    def run(name, round_number):
        options = {"federation": f"{remote.name}-{round_number}", "expect": 3, "lookahead": 0}
        with remote.peer(name, **options) as federate:
            federate.send("t", name.encode(), 1)
            heard = [message.payload for message in federate.next_event(FOREVER).messages]
            return heard, name != "a" and federate.next_event(FOREVER).time

    for round_number in range(15):
        a, b, c = (in_background(run, name, round_number) for name in "abc")
        assert a.result(20) == ([b"b", b"c"], False)
        assert b.result(20) == ([b"a", b"c"], FOREVER)
        assert c.result(20) == ([b"a", b"b"], FOREVER)


def test_a_federation_ends_cleanly_after_a_late_join(federation):
    first = federation.peer("first", lookahead=1)
    first.advance(100)
    late = federation.peer("late", lookahead=1)
    first.request_next_event(FOREVER)
    assert late.next_event(FOREVER).time == first.wait().time == FOREVER
    latest = federation.peer("latest", lookahead=1)
    assert latest.next_event(FOREVER).time == FOREVER
    for federate in (first, late, latest):
        federate.resign()
    assert federation.status() == {}


def test_a_large_message_arrives_whole_or_is_refused(remote):
    sender, receiver = remote.sender(lookahead=1), remote.receiver()
    largest = bytes(range(256)) * (rti.Limits().payload_bytes // 256)
    with pytest.raises(rti.LimitExceeded, match=f"limit is {len(largest)}"):
        sender.send("t", largest + b"!", 1)
    for _ in range(3):
        sender.send("t", largest, 1)
    sender.resign()
    assert [message.payload == largest for message in receiver.advance(1).messages] == [True] * 3


def test_nothing_is_kept_of_the_past():
    federation = Federation(LocalRti())
    peers = [federation.peer(name, lookahead=1) for name in "ab"]
    peers[0].register_object("t", "tool")

    def run(start, stop):
        for time in range(start, stop):
            peers[0].update_object("tool", {"state": bytes(100)}, time)
            for peer in peers:
                peer.send("t", bytes(100), time)
                peer.request_advance(time)
            assert all(peer.wait().messages for peer in peers)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early = run(1, 200)
        assert run(200, 1500) - early < 40_000  # the payloads alone come to 390,000 bytes
    finally:
        tracemalloc.stop()


def test_queries_return_after_a_federate_has_gone(federation):
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    sender.resign()
    assert receiver.galt() == FOREVER
    assert list(federation.status()) == ["C"]
    with pytest.raises(rti.NotJoined):
        sender.galt()


def test_ctrl_c_ends_a_blocked_federate_and_tells_the_others(remote):
    other = remote.peer("other", lookahead=1)
    with process("-c", BLOCKED_FEDERATE, remote.where, remote.name) as child:
        remote.until_blocked("child")
        child.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in child.communicate(timeout=20)[1]
    with pytest.raises(rti.FederateLost, match="KeyboardInterrupt"):
        other.advance(5000)


def test_nobody_starts_before_the_roster_is_complete(federation):
    roster = ["a", "b"]
    a = in_background(federation.join, "a", expect=roster)
    federation.until_blocked("a")
    stranger = in_background(federation.join, "stranger")
    federation.until_blocked("stranger")
    assert [status.request for status in federation.status().values()] == ["roster"] * 2
    b = federation.join("b", expect=roster)
    assert a.result(20).time == stranger.result(20).time == b.time == 0


def test_status_tells_who_holds_time_back(federation):
    federation.join("slow", lookahead=3, publishes=["t"])
    federation.join("quick", lookahead=500, publishes=["t"])
    middle = federation.join("middle", lookahead=1, subscribes=["t"], publishes=["u"])
    last = federation.join("last", subscribes=["u"])
    middle.request_next_event(100)
    last.request_advance(50)
    federation.settle()
    found = {name: (each.request, each.waits_for) for name, each in federation.status().items()}
    assert found == {
        "slow": ("", ()),
        "quick": ("", ()),
        "middle": ("NER(100)", ("slow",)),
        "last": ("TAR(50)", ("middle",)),
    }
