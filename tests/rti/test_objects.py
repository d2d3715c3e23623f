"""Object instances, their updates, and their discovery by late subscribers."""

import pytest

import cofab_rti as rti
from cofab_rti import FOREVER


def news(messages):
    return [(m.kind, m.instance, m.time, m.attributes) for m in messages]


def test_a_subscriber_discovers_reflects_and_removes(federation):
    owner, receiver = federation.sender(lookahead=1), federation.receiver()
    owner.register_object("t", "tool")
    owner.update_object("tool", {"state": b"down"}, 8)
    owner.update_object("tool", {"state": b"up"}, 2)
    owner.delete_object("tool", 9)
    owner.resign()
    assert news(receiver.advance(20).messages) == [
        ("discover", "tool", None, {}),
        ("update", "tool", 2, {"state": b"up"}),
        ("update", "tool", 8, {"state": b"down"}),
        ("remove", "tool", 9, {}),
    ]


@pytest.mark.parametrize("way", ["join", "subscribe"])
def test_a_late_subscriber_sees_the_values_of_its_own_time(federation, way):
    owner = federation.sender(lookahead=1)
    late = federation.receiver(subscribes=[])
    for name in ("tool", "scrapped"):
        owner.register_object("t", name)
    owner.update_object("tool", {"kind": b"litho"}, 1)
    owner.delete_object("scrapped", 50)
    for time in range(1, 201):
        owner.update_object("tool", {"count": b"%d" % time}, time)
    owner.advance(500)
    late.advance(198, available=True)
    federation.settle()
    if way == "join":
        late = federation.receiver("later")
        assert late.time == 198
    else:
        late.subscribe("t")
    assert news(late.advance(300).messages) == [
        ("discover", "tool", None, {"kind": b"litho", "count": b"197"}),
        *(("update", "tool", time, {"count": b"%d" % time}) for time in (198, 199, 200)),
    ]


def test_a_subscriber_ahead_of_the_owner_is_still_kept_up_to_date(federation):
    owner, ahead = federation.sender(lookahead=1), federation.receiver(subscribes=[])
    owner.register_object("t", "tool")
    ahead.advance(100)
    ahead.subscribe("t")
    owner.update_object("tool", {"state": b"up"}, 5)
    owner.send("t", b"before its subscription", 5)
    owner.resign()
    messages = ahead.next_event(FOREVER).messages
    assert [(m.kind, m.receive_order) for m in messages] == [("discover", True), ("update", True)]


def test_only_the_owner_changes_an_object_and_only_while_it_exists(federation):
    owner, other = federation.sender(lookahead=1), federation.sender("other")
    owner.register_object("t", "tool")
    with pytest.raises(rti.InvalidRequest, match='registered already, by "R"'):
        other.register_object("t", "tool")
    with pytest.raises(rti.InvalidRequest, match="no object"):
        other.update_object("tool", {})
    with pytest.raises(rti.NotPublished):
        owner.register_object("elsewhere", "cart")
    owner.update_object("tool", {}, 10)
    with pytest.raises(rti.InvalidTime, match="has an update at 10"):
        owner.delete_object("tool", 9)
    owner.delete_object("tool", 10)
    with pytest.raises(rti.InvalidRequest, match="no object"):
        owner.update_object("tool", {}, 11)
