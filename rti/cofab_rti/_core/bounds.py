# Compiled by mypyc.
"""LBTS: each member's `bound` on what it may yet send, and its `galt`, the least of its senders'.

A member that waits for its next event sends nothing until something wakes it, so its bound depends
on its own GALT. The bounds are thus shortest paths over the graph of who can send to whom, with
lookaheads as lengths. They are found by lowering from above, which jumps over idle time however
many cycles the graph has.
"""

from cofab_rti._core.member import Member
from cofab_rti._time import END


def after_change(changed: Member) -> list[Member]:
    """Updates the bounds after one member's frame. Returns those whose GALT may have moved.

    Between changes to the graph bounds only rise, so a member is affected only if the bound that
    sets its GALT is.
    """
    affected = [changed]
    changed.affected = True
    at = 0
    while at < len(affected):
        member = affected[at]
        member.galt_floor = member.galt
        if at == 0 or member.hangs_on_galt():
            for receiver in member.receivers:
                if receiver.galt >= member.bound and not receiver.affected and receiver.waiting():
                    receiver.affected = True
                    affected.append(receiver)
        at += 1
    _solve(affected)
    return affected


def from_scratch(members: list[Member]) -> None:
    for member in members:
        member.galt_floor = 0
        member.affected = True
    _solve(members)


def _solve(affected: list[Member]) -> None:
    for member in affected:
        member.bound = member.bound_given(END)
        member.listed = True
    work = affected
    while work:
        again: list[Member] = []
        for member in work:
            member.listed = False
            member.galt = member.current_galt()
            bound = member.bound_given(member.galt)
            if bound < member.bound:
                member.bound = bound
                for receiver in member.receivers:
                    if bound < receiver.galt and receiver.affected and not receiver.listed:
                        receiver.listed = True
                        again.append(receiver)
        work = again
    for member in affected:
        member.affected = False


def downstream(origin: Member) -> list[Member]:
    """Everyone whom a message from `origin` can reach or wake, directly or through others."""
    reached = [origin]
    seen = {origin.name}
    at = 0
    while at < len(reached):
        for receiver in reached[at].receivers:
            if receiver.name not in seen and receiver.clock.constrained:
                seen.add(receiver.name)
                reached.append(receiver)
        at += 1
    return reached[1:]
