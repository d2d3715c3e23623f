# Compiled by mypyc.
"""What stands in for lots: counts in queues, and counts integrated over time.

Lots are told apart only by their `kind`, which packs a step's index above a number of wafers.
"""

from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i64

from cofab_federates.kernel.ticks import DAY

WAFER_BITS: Final = 17
WAFER_MASK: Final = (1 << WAFER_BITS) - 1


@final
class Line:
    """The lots that wait for one sort of job, as counts of alike lots in order of arrival.

    A ticket numbers a tool group's arrivals, so that its lines can be served first in, first out.
    """

    def __init__(self, least_wafers: int) -> None:
        self.wafers: i64 = 0
        self.least_wafers: i64 = max(1, least_wafers)
        self._runs = vec[i64]([0] * 12)  # A ring of (kind, count, first ticket).
        self._first: i64 = 0
        self._last: i64 = 0

    def is_ready(self) -> bool:
        return self.wafers >= self.least_wafers

    def first_kind(self) -> i64:
        return self._runs[self._first]

    def first_ticket(self) -> i64:
        return self._runs[self._first + 2]

    def add(self, kind: i64, ticket: i64) -> None:
        runs, last = self._runs, self._last
        if self.wafers == 0:
            self._first = last
        elif runs[last] == kind and runs[last + 1] + runs[last + 2] == ticket:
            runs[last + 1] += 1
            self.wafers += kind & WAFER_MASK
            return
        else:
            if self._after(last) == self._first:
                self._grow()
            last = self._last = self._after(self._last)
        self._runs[last] = kind
        self._runs[last + 1] = 1
        self._runs[last + 2] = ticket
        self.wafers += kind & WAFER_MASK

    def take(self) -> i64:
        """Count out the lot that came first, and return its kind."""
        runs, first = self._runs, self._first
        runs[first + 1] -= 1
        runs[first + 2] += 1
        if runs[first + 1] == 0:
            self._first = self._after(first)
        self.wafers -= runs[first] & WAFER_MASK
        return runs[first]

    def _after(self, at: i64) -> i64:
        if at + 3 == len(self._runs):
            return 0
        return at + 3

    def _grow(self) -> None:
        size = len(self._runs)
        runs = vec[i64]([0] * int(2 * size))
        for at in range(size):
            runs[at] = self._runs[(self._first + at) % size]
        self._runs, self._first, self._last = runs, 0, size - 3


@final
class Level:
    """A count of lots. From `since` on, it keeps the count's integral and the lots that left."""

    def __init__(self, since: int) -> None:
        self.lots: i64 = 0
        self.left: i64 = 0
        self.since: i64 = since
        self._changed: i64 = since
        self._area = 0.0

    def enter(self, now: i64) -> None:
        self._catch_up(now)
        self.lots += 1

    def leave(self, now: i64) -> None:
        self._catch_up(now)
        self.lots -= 1
        if now >= self.since:
            self.left += 1

    def restart(self, now: i64) -> None:
        self.since = self._changed = now
        self.left = 0
        self._area = 0.0

    def mean(self, now: i64) -> float:
        self._catch_up(now)
        return self._area / float(now - self.since)

    def stay(self, now: i64, unit: int) -> float | None:
        """Little's law: the mean stay is the mean count over the rate of leaving."""
        self._catch_up(now)
        return self._area / float(self.left) / unit if self.left else None

    def summary(self, now: i64) -> dict[str, Any]:
        return {"completed": self.left, "cycle_time_mean_d": self.stay(now, DAY)}

    def _catch_up(self, now: i64) -> None:
        if now > self._changed:
            self._area += float(self.lots) * float(now - self._changed)
            self._changed = now
