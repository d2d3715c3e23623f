# Compiled by mypyc.
"""Simulated time, as an integer count of microseconds."""

from typing import Final

SECOND: Final = 1_000_000
MINUTE: Final = 60 * SECOND
HOUR: Final = 60 * MINUTE
DAY: Final = 24 * HOUR
WEEK: Final = 7 * DAY

# Later than any run, yet small enough that the sum of two is still an unboxed integer in mypyc.
NEVER: Final = 1 << 60
