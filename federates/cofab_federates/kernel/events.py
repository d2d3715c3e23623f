# Compiled by mypyc.
"""Events, the list that orders them, and their form on the wire."""

from typing import Final, final

from librt.strings import BytesWriter, read_i32_le, read_i64_le, write_i32_le, write_i64_le
from mypy_extensions import i64, mypyc_attr

from cofab_federates.kernel.ticks import NEVER

SEQUENCE_BITS: Final = 48
_RECORD_BYTES: Final = 60


@final
@mypyc_attr(acyclic=True)
class Event:
    """Something that happens to the model `target`. What a to d and `data` hold depends on `kind`.

    `order` breaks ties in time. It packs the sender's rank by name above its sequence number.
    """

    def __init__(
        self,
        time: i64,
        order: i64,
        target: i64,
        kind: i64,
        a: i64,
        b: i64,
        c: i64,
        d: i64,
        data: bytes,
    ) -> None:
        self.time = time
        self.order = order
        self.target = target
        self.kind = kind
        self.a = a
        self.b = b
        self.c = c
        self.d = d
        self.data = data

    def sender(self) -> int:
        return self.order >> SEQUENCE_BITS


def _before(x: Event, y: Event) -> bool:
    return x.time < y.time or (x.time == y.time and x.order < y.order)


@final
class EventList:
    """A binary heap by (time, order)."""

    def __init__(self) -> None:
        self._heap: list[Event] = []

    def next_time(self) -> int:
        return self._heap[0].time if self._heap else NEVER

    def push(self, event: Event) -> None:
        self._heap.append(event)
        self._rise(event, len(self._heap) - 1)

    def pop(self) -> Event:
        heap = self._heap
        first = heap[0]
        last = heap.pop()
        size: i64 = len(heap)
        if size:
            hole: i64 = 0
            child: i64 = 1
            while child < size:
                if child + 1 < size and _before(heap[child + 1], heap[child]):
                    child += 1
                heap[hole] = heap[child]
                hole = child
                child = 2 * hole + 1
            self._rise(last, hole)
        return first

    def _rise(self, event: Event, hole: i64) -> None:
        heap = self._heap
        while hole > 0:
            parent = (hole - 1) >> 1
            if not _before(event, heap[parent]):
                break
            heap[hole] = heap[parent]
            hole = parent
        heap[hole] = event


def encode(event: Event, out: BytesWriter) -> None:
    write_i64_le(out, event.time)
    write_i64_le(out, event.order)
    write_i64_le(out, event.a)
    write_i64_le(out, event.b)
    write_i64_le(out, event.c)
    write_i64_le(out, event.d)
    write_i32_le(out, int(event.target))
    write_i32_le(out, int(event.kind))
    write_i32_le(out, len(event.data))
    if event.data:
        out.write(event.data)


def decode(bundle: bytes, into: EventList) -> None:
    """Queue every event of a bundle, which is a run of encoded events."""
    at: i64 = 0
    while at < len(bundle):
        size = int(read_i32_le(bundle, at + 56)) if at + _RECORD_BYTES <= len(bundle) else -1
        end = at + _RECORD_BYTES + size
        if size < 0 or end > len(bundle):
            raise ValueError("an event is cut short")
        event = Event(
            read_i64_le(bundle, at),
            read_i64_le(bundle, at + 8),
            int(read_i32_le(bundle, at + 48)),
            int(read_i32_le(bundle, at + 52)),
            read_i64_le(bundle, at + 16),
            read_i64_le(bundle, at + 24),
            read_i64_le(bundle, at + 32),
            read_i64_le(bundle, at + 40),
            bundle[at + _RECORD_BYTES : end] if size else b"",
        )
        into.push(event)
        at = end
