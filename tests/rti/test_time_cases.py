"""Time management, case by case, as Portico, OpenRTI, CERTI and HELICS agree on it."""

import pytest

import cofab_rti as rti
from cofab_rti import FOREVER
from support.federations import in_background, times


def test_01_advance_needs_every_sender_beyond_the_time(federation):
    senders = [federation.sender(name, lookahead=50) for name in ("R1", "R2")]
    receiver = federation.receiver()
    assert receiver.advance(49).time == 49
    receiver.request_advance(100)
    for sender in senders:
        sender.advance(50)
    assert federation.waits(receiver)
    senders[0].advance(51)
    assert federation.waits(receiver)
    senders[1].advance(51)
    assert receiver.wait().time == 100


def test_02_the_second_request_releases_both(federation):
    a, b = (federation.peer(name, lookahead=1) for name in "ab")
    a.request_advance(1)
    assert federation.waits(a)
    b.request_advance(1)
    assert (a.wait().time, b.wait().time) == (1, 1)


def test_03_a_federate_without_roles_neither_waits_nor_holds_up(federation):
    free = federation.peer("free", regulating=False, constrained=False)
    other = federation.peer("other", lookahead=1)
    assert free.advance(100).time == 100
    assert other.advance(1000).time == 1000


def test_04_messages_arrive_in_time_order_once_safe(federation):
    first, second = (federation.sender(name, lookahead=1) for name in ("R1", "R2"))
    receiver = federation.receiver()
    receiver.request_advance(100)
    first.send("t", time=50)
    federation.settle()
    second.send("t", time=40)
    assert federation.waits(receiver)
    assert receiver.receive() == []
    first.advance(100)
    second.advance(100)
    grant = receiver.wait()
    assert (grant.time, times(grant.messages)) == (100, [40, 50])


def test_05_nothing_is_delivered_before_a_request(federation):
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    sender.send("t", time=10)
    sender.advance(100)
    assert federation.waits(receiver)
    assert receiver.receive() == []
    assert times(receiver.advance(10).messages) == [10]


@pytest.mark.parametrize("change", ["resign", "disable_regulation", "disable_constrained"])
def test_06_a_blocked_federate_is_freed_with_its_constraint(federation, change):
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    receiver.request_advance(100)
    assert federation.waits(receiver)
    getattr(receiver if change == "disable_constrained" else sender, change)()
    assert receiver.wait().time == 100


@pytest.mark.parametrize("way", ["join", "enable", "publish"])
def test_07_a_new_sender_starts_beyond_every_grant_and_horizon(federation, way):
    old, receiver = federation.sender("old", lookahead=130), federation.receiver()
    if way == "enable":
        new = federation.sender("new", regulating=False)
    elif way == "publish":
        new = federation.sender("new", lookahead=5, publishes=[])
    assert receiver.advance(100).time == 100
    if way == "join":
        new = federation.sender("new", lookahead=5)
        assert new.time + 5 == new.earliest_send
    elif way == "enable":
        new.enable_regulation(5)
    else:
        new.publish("t")
    assert new.earliest_send > receiver.safe_until >= 100
    with pytest.raises(rti.InvalidTime):
        new.send("t", time=receiver.safe_until)
    stamp = new.earliest_send
    new.send("t", time=stamp)
    new.resign()
    old.resign()
    assert times(receiver.next_event(FOREVER).messages) == [stamp]


def test_08_becoming_constrained_waits_for_the_senders(federation):
    sender, late = federation.sender(lookahead=5), federation.receiver(constrained=False)
    late.advance(100)
    enabled = in_background(late.enable_constrained)
    federation.until_blocked("C")
    sender.advance(95)
    sender.galt()
    assert federation.status()["C"].waits_for == ("R",)
    sender.advance(96)
    enabled.result(20)
    assert late.constrained


def test_09_next_event_stops_at_the_request_or_the_message(federation):
    sender, receiver = federation.sender(lookahead=5), federation.receiver()
    sender.send("t", time=5)
    sender.advance(5)
    grant = receiver.next_event(3)
    assert (grant.time, grant.messages) == (3, [])
    grant = receiver.next_event(10)
    assert (grant.time, times(grant.messages)) == (5, [5])


def test_10_a_send_respects_the_lookahead(federation):
    sender, receiver = federation.sender(lookahead=5), federation.receiver()
    with pytest.raises(rti.InvalidTime, match="earliest allowed is 5"):
        sender.send("t", time=4)
    sender.send("t", time=5)
    with pytest.raises(rti.InvalidLookahead):
        sender.set_lookahead(-1)
    with pytest.raises(rti.InvalidLookahead):
        federation.sender("negative", lookahead=-1)
    sender.resign()
    assert times(receiver.advance(9).messages) == [5]


def test_11_each_misuse_has_its_own_error_and_changes_nothing(federation):
    sender, receiver = federation.sender(lookahead=20), federation.receiver()
    receiver.advance(10)
    federation.settle()
    before = federation.status()
    with pytest.raises(rti.TimeAlreadyPassed):
        receiver.advance(9)
    with pytest.raises(rti.AlreadyEnabled):
        receiver.enable_constrained()
    with pytest.raises(rti.AlreadyEnabled):
        sender.enable_regulation(1)
    with pytest.raises(rti.NotEnabled):
        receiver.disable_regulation()
    assert federation.status() == before

    receiver.request_advance(30)
    federation.settle()
    before = federation.status()
    with pytest.raises(rti.AdvancePending):
        receiver.request_advance(15)
    with pytest.raises(rti.ChangeDuringAdvance):
        receiver.enable_regulation(1)
    assert federation.status() == before
    sender.advance(11)
    assert receiver.wait().time == 30


@pytest.mark.parametrize(
    ("stamp", "regulating", "constrained"), [(None, True, True), (7, False, True), (7, True, False)]
)
def test_12_receive_order_keeps_the_timestamp(federation, stamp, regulating, constrained):
    sender = federation.sender(lookahead=1, regulating=regulating)
    receiver = federation.receiver(constrained=constrained)
    later = stamp and stamp + 2
    sender.send("t", b"first", later)
    sender.send("t", b"second", stamp)
    federation.settle()
    got = [(m.payload, m.time, m.receive_order) for m in receiver.advance(0).messages]
    assert got == [(b"first", later, True), (b"second", stamp, True)]


def test_13_only_the_available_kind_is_granted_at_galt(federation):
    sender = federation.sender(lookahead=10)
    strict, available = federation.receiver("strict"), federation.receiver("available")
    strict.request_advance(10)
    assert federation.waits(strict)
    assert available.advance(10, available=True).time == 10
    sender.send("t", time=10)
    federation.settle()
    assert times(available.advance(10, available=True).messages) == [10]


def test_14_next_event_waits_for_the_whole_instant(federation):
    sender = federation.sender(lookahead=7)
    strict, available = federation.receiver("strict"), federation.receiver("available")
    sender.send("t", time=7)
    sender.send("t", time=7)
    strict.request_next_event(20)
    assert federation.waits(strict)
    assert times(available.next_event(20, available=True).messages) == [7, 7]
    sender.advance(1)
    grant = strict.wait()
    assert (grant.time, times(grant.messages)) == (7, [7, 7])


def test_15_a_message_brings_a_pending_grant_forward(federation):
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    receiver.request_next_event(100)
    assert federation.waits(receiver)
    sender.send("t", time=7)
    sender.advance(7)
    assert receiver.wait().time == 7


@pytest.mark.parametrize("kind", ["advance", "next_event"])
def test_16_with_zero_lookahead_a_strict_grant_seals_its_instant(federation, kind):
    sender, receiver = federation.sender(lookahead=0), federation.receiver()
    request = getattr(sender, kind)
    request(5, available=True)
    sender.send("t", time=5)
    request(5)
    with pytest.raises(rti.InvalidTime):
        sender.send("t", time=5)
    request(5, available=True)
    with pytest.raises(rti.InvalidTime):
        sender.send("t", time=5)
    assert times(receiver.advance(5).messages) == [5]


def test_17_a_shorter_lookahead_takes_effect_as_time_passes(federation):
    sender, receiver = federation.sender(lookahead=5), federation.receiver()
    sender.advance(10)
    sender.set_lookahead(1)
    for time, earliest in [(10, 15), (13, 15), (14, 15), (15, 16)]:
        sender.advance(time)
        federation.settle()
        assert sender.earliest_send == receiver.galt() == earliest
        with pytest.raises(rti.InvalidTime):
            sender.send("t", time=earliest - 1)


def test_18_a_flush_delivers_everything_and_grants_what_is_safe(federation):
    sender, receiver = federation.sender(lookahead=15), federation.receiver()
    receiver.advance(10)
    sender.send("t", time=100)
    sender.send("t", time=20)
    federation.settle()
    grant = receiver.flush_queue(200)
    assert (grant.time, times(grant.messages)) == (15, [20, 100])


def test_19_galt_and_lits(federation):
    receiver = federation.receiver()
    assert receiver.galt() == receiver.lits() == FOREVER
    sender = federation.sender(lookahead=10)
    assert receiver.galt() == receiver.lits() == 10
    sender.send("t", time=12)
    sender.advance(20)
    federation.settle()
    assert (receiver.galt(), receiver.lits()) == (30, 12)
    receiver.advance(1)  # with local grants, the message now waits in the client
    assert (receiver.galt(), receiver.lits()) == (30, 12)


def test_20_messages_outlive_their_sender(federation):
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    for time in range(1, 6):
        sender.send("t", time=time)
    sender.resign()
    grants = [receiver.next_event(FOREVER) for _ in range(6)]
    assert [grant.time for grant in grants] == [1, 2, 3, 4, 5, FOREVER]
    assert [len(grant.messages) for grant in grants] == [1, 1, 1, 1, 1, 0]


@pytest.mark.parametrize("lookahead", [0, 3])
def test_21_a_federation_with_nothing_to_do_ends_at_once(federation, lookahead):
    peers = [federation.peer(name, lookahead=lookahead) for name in "abc"]
    for peer in peers:
        peer.request_next_event(FOREVER)
    assert [peer.wait().time for peer in peers] == [FOREVER] * 3
    assert [peer.stats.frames_sent for peer in peers] == [1] * 3


def test_22_idle_time_is_jumped(federation):
    year = 365 * 86_400_000_000
    peers = [federation.peer(name, lookahead=1) for name in "ab"]
    for peer in peers:
        peer.request_next_event(year)
    assert [(peer.wait().time, peer.stats.round_trips) for peer in peers] == [(year, 1)] * 2
