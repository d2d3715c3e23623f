"""Each stated limit gives back-pressure or a clear refusal."""

import pytest

import cofab_rti as rti
from cofab_rti import FOREVER, Limits, LocalRti
from support.federations import Federation


def limited(**limits):
    return Federation(LocalRti(Limits(**limits)), local_grants=False)


def test_the_number_of_federates_federations_and_objects():
    federation = limited(federates=2, federations=1, objects=1)
    owner, _ = federation.sender(), federation.join("b")
    owner.register_object("t", "one")
    with pytest.raises(rti.LimitExceeded, match="the limit is 2 federates"):
        federation.join("c")
    with pytest.raises(rti.LimitExceeded, match="at most 1 federations"):
        federation.join("a", federation="another")
    with pytest.raises(rti.LimitExceeded, match="at most 1 objects"):
        owner.register_object("t", "two")


def test_a_sender_is_held_until_its_slow_receiver_catches_up():
    federation = limited(queued_bytes=40_000)
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    sender.send("t", bytes(11_000), 1)
    sender.request_advance(1)
    assert sender.poll() is None
    status = federation.status()["R"]
    assert (status.request, status.waits_for) == ("TAR(1), held by back-pressure", ("C",))
    receiver.advance(1)
    assert sender.poll().time == 1


def test_a_sender_that_grants_itself_time_is_held_too():
    federation = limited(queued_bytes=32 << 20)
    sender, _ = federation.sender(lookahead=1, local_grants=True), federation.receiver()
    for time in range(1, 32):
        sender.send("t", bytes(1 << 20), time)
        sender.request_advance(time)
        if sender.poll() is None:
            break
    assert 8 <= time <= 13


def test_back_pressure_gives_way_before_it_would_stall_the_federation():
    federation = limited(queued_bytes=40_000)
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    receiver.request_advance(100)
    sender.send("t", bytes(11_000), 1)
    assert sender.advance(1).time == 1


def test_a_sender_that_overruns_a_queue_is_ended_and_nothing_is_dropped_in_silence():
    federation = limited(queued_bytes=40_000)
    sender, receiver = federation.sender(lookahead=1), federation.receiver()
    for _ in range(400):
        sender.send("t", b"", 1)
    with pytest.raises(rti.LimitExceeded, match='queued for "C" pass the limit of 40000'):
        sender.advance(1)
    with pytest.raises(rti.FederateLost, match="pass the limit"):
        receiver.next_event(FOREVER)
