# Compiled by mypyc.
"""An event list of bare integers, which allocates nothing for an event."""

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from cofab_federates.kernel.ticks import NEVER

_LATE: Final = 1 << 56


@final
class Agenda:
    """A binary heap by (time, order), with time, order and code side by side in one array."""

    def __init__(self) -> None:
        self.next_time: i64 = NEVER
        self._cells = vec[i64]()
        self._end: i64 = 0
        self._made: i64 = 0

    def push(self, time: i64, code: i64, late: bool = False) -> None:
        """At one time, `late` events follow the others, and the rest is in order of pushing."""
        if self._end == len(self._cells):
            self._cells = append(append(append(self._cells, 0), 0), 0)
        self._made += 1
        self._end += 3
        self._rise(self._end - 3, time, self._made + (_LATE if late else 0), code)

    def pop(self) -> i64:
        """Remove the event at `next_time` and return its code."""
        cells = self._cells
        code = cells[2]
        self._end -= 3
        end = self._end
        if end == 0:
            self.next_time = NEVER
            return code
        hole: i64 = 0
        child: i64 = 3
        while child < end:
            if child + 3 < end and not self._before(child, cells[child + 3], cells[child + 4]):
                child += 3
            self._move(child, hole)
            hole = child
            child = 2 * hole + 3
        self._rise(hole, cells[end], cells[end + 1], cells[end + 2])
        return code

    def _rise(self, hole: i64, time: i64, order: i64, code: i64) -> None:
        while hole > 0:
            parent = (hole - 3) // 6 * 3
            if self._before(parent, time, order):
                break
            self._move(parent, hole)
            hole = parent
        self._cells[hole] = time
        self._cells[hole + 1] = order
        self._cells[hole + 2] = code
        self.next_time = self._cells[0]

    def _before(self, at: i64, time: i64, order: i64) -> bool:
        return self._cells[at] < time or (self._cells[at] == time and self._cells[at + 1] < order)

    def _move(self, source: i64, target: i64) -> None:
        self._cells[target] = self._cells[source]
        self._cells[target + 1] = self._cells[source + 1]
        self._cells[target + 2] = self._cells[source + 2]
