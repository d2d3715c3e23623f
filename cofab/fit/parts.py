"""The steps of Duarte's parameterization that do not depend on where the data came from."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from cofab.scenario.module import Capacity
from cofab_federates.module.queue_time import queue_curve

GRID_POINTS = 200
# Cycle time is queue time plus processing that the chain knows nothing of. This share of the
# longest queue time stands for it, so that gaps between curve and segments can be relative.
PROCESSING_SHARE = 0.1
FEWEST_LOTS_FOR_A_FACTOR = 30


def empirical_capacity(daily: Iterable[float]) -> Capacity:
    """A value between two whole numbers counts partly as each, which keeps the mean."""
    days: defaultdict[int, float] = defaultdict(float)
    for value in daily:
        below = math.floor(value)
        days[below] += 1 - (value - below)
        days[below + 1] += value - below
    kept = sorted((lots, round(weight, 4)) for lots, weight in days.items() if weight >= 5e-5)
    return Capacity(lots=[lots for lots, _ in kept], days=[weight for _, weight in kept])


def reference_rates(capacity: Capacity, lowest: float, highest: float, count: int) -> list[float]:
    """The start rates whose straight segments stay closest to the queue-time curve."""
    rates = np.linspace(lowest, highest, GRID_POINTS)
    curve = queue_curve(capacity.pairs(), highest)
    times = np.array([curve.at(rate) for rate in rates])
    if times[-1] == 0:
        return [float(rate) for rate in np.linspace(lowest, highest, count)]
    times += PROCESSING_SHARE * times[-1]
    gaps = np.full((GRID_POINTS, GRID_POINTS), np.inf)
    for left in range(GRID_POINTS - 1):
        later, steps = times[left + 1 :], np.arange(1, GRID_POINTS - left)
        segments = times[left] + np.outer((later - times[left]) / steps, steps)
        gaps[left, left + 1 :] = np.tril(np.abs(segments / later - 1)).max(axis=1)
    # worst[n] is the least largest gap with which the segments so far can end at grid point n.
    worst, choices = gaps[0], []
    for _ in range(count - 2):
        through = np.maximum(worst[:, None], gaps)
        worst = through.min(axis=0)
        choices.append(through.argmin(axis=0))
    chosen = [GRID_POINTS - 1]
    for best in reversed(choices):
        chosen.append(int(best[chosen[-1]]))
    return [float(rates[point]) for point in [0, *reversed(chosen)]]


def product_factors(products: Sequence[str], ratios: Sequence[float]) -> dict[str, float]:
    """`ratios` are the lots' cycle times over the mean at their loading."""
    counts = Counter(products)
    totals: defaultdict[str, float] = defaultdict(float)
    for product, ratio in zip(products, ratios, strict=True):
        totals[product] += ratio
    if len(counts) < 2:
        return {}
    common = sorted(p for p, n in counts.items() if p and n >= FEWEST_LOTS_FOR_A_FACTOR)
    return {p: round(max(totals[p] / counts[p], 1e-5), 5) for p in common}
