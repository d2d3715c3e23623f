# Compiled by mypyc.
"""Finds a ring of full segments whose first vehicles wait for each other, and a way out of it.

Nothing else can stop traffic for good: a vehicle never stands inside a zone, and a lot's slot is
reserved before it is picked up, so hoisting never waits.
"""

from cofab_federates.kernel.model import ModelError
from cofab_federates.oht.track import Passage, Segment

_NAMED_RAILS = 12


def closes_ring(start: Segment, segments: int) -> bool:
    """Whether the first vehicle of `start`, which has just begun to wait, waits for itself."""
    segment = start
    for _ in range(segments):
        head = segment.head
        if head is None or segment.count < segment.capacity:
            return False
        awaited = head.awaited
        if awaited is None:
            return False
        if awaited is start:
            return True
        segment = awaited
    return False


def way_out(ring: list[Segment], turn: int) -> list[Passage]:
    """The fewest passages from a ring to a segment that is not full. `turn` breaks ties."""
    first = turn % len(ring)
    frontier = ring[first:] + ring[:first]
    reached_by: dict[Segment, Passage | None] = dict.fromkeys(ring)
    for segment in frontier:
        for offset in range(len(segment.exits)):
            passage = segment.exits[(turn // len(ring) + offset) % len(segment.exits)]
            target = passage.target
            if target in reached_by:
                continue
            reached_by[target] = passage
            if target.count < target.capacity:
                way = [passage]
                while (before := reached_by[way[-1].source]) is not None:
                    way.append(before)
                return way
            frontier.append(target)
    raise gridlock(ring, "every rail that they could turn into is full")


def gridlock(ring: list[Segment], cause: str) -> ModelError:
    rails = [rail for segment in ring for rail in segment.rails]
    named = rails[:_NAMED_RAILS]
    if len(rails) > _NAMED_RAILS:
        named.append(f"({len(rails) - _NAMED_RAILS} more)")
    return ModelError(
        f"gridlock: {sum(segment.count for segment in ring)} vehicles fill the cycle "
        f"{' -> '.join([*named, rails[0]])}, and {cause}. Use fewer vehicles or add rail."
    )


def ring_through(start: Segment) -> list[Segment]:
    ring = [start]
    while True:
        head = ring[-1].head
        assert head is not None and head.awaited is not None
        if head.awaited is start:
            return ring
        ring.append(head.awaited)
