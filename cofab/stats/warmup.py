"""Whether a series has settled, and when."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cofab.errors import InputError

BATCH = 5
FEWEST_POINTS = 4 * BATCH

# Student's t, one-sided 0.999, for the 8 degrees of freedom of a line through 10 batch means.
_TREND_BATCHES = 10
_TREND_CRITICAL = 4.501
_LEAST_GROWTH = 0.1
_LEAST_BIAS = 0.01


@dataclass(frozen=True)
class Truncation:
    """Drop the first `points` of the series. If it has not `settled`, it is too short to tell."""

    points: int
    settled: bool


def mser5(series: ArrayLike) -> Truncation:
    """The truncation that minimises the standard error of the mean of what is left.

    The rule works on means of five points, and looks only in the first half of the series.
    """
    values = np.asarray(series, dtype=float)
    if len(values) < FEWEST_POINTS:
        raise InputError(f"MSER-5 needs at least {FEWEST_POINTS} points, not {len(values)}.")
    batches = values[: len(values) // BATCH * BATCH].reshape(-1, BATCH).mean(axis=1)
    backwards = batches[::-1] - batches[-1]
    kept = np.arange(1, len(batches) + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / kept
    half = len(batches) // 2
    best = int(np.argmin((squares / kept**2)[::-1][: half + 1]))
    return Truncation(best * BATCH, best < half)


def starts_too_early(series: ArrayLike, used: int, suggested: int) -> bool:
    """Whether keeping the points from `used` to `suggested` moves the mean by more than noise.

    On a noisy series MSER-5 often drops a stretch that is merely unusual, which is no fault.
    """
    values = np.asarray(series, dtype=float)
    kept = values[suggested:]
    noise = np.std([batch.mean() for batch in np.array_split(kept, BATCH)], ddof=1)
    shift = abs(values[used:].mean() - kept.mean())
    return used < suggested and bool(shift > max(noise, _LEAST_BIAS * abs(kept.mean())))


def growth(series: ArrayLike) -> float:
    """The rise per point of a series that is still growing at its end, and otherwise 0.

    A queue wanders, so a slope alone proves little. The line must fit the whole series well and
    add a tenth of its mean, and the second half must rise at least half as fast.
    """
    values = np.asarray(series, dtype=float)
    size = len(values) // _TREND_BATCHES
    if not size:
        return 0.0
    batches = values[-size * _TREND_BATCHES :].reshape(-1, size).mean(axis=1)
    at = np.arange(_TREND_BATCHES) - (_TREND_BATCHES - 1) / 2
    slope = float(at @ batches / (at @ at))
    residuals = batches - batches.mean() - slope * at
    error = np.sqrt(residuals @ residuals / (_TREND_BATCHES - 2) / (at @ at))
    late = batches[_TREND_BATCHES // 2 :]
    growing = (
        slope > _TREND_CRITICAL * error
        and slope * _TREND_BATCHES > _LEAST_GROWTH * abs(batches.mean())
        and np.polyfit(np.arange(len(late)), late, 1)[0] > slope / 2
    )
    return slope / size if growing else 0.0
