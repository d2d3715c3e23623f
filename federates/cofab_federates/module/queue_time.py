"""The mean wait for a module's capacity, from the Markov chain of Duarte et al., section 4.1.

The state is the queue at the end of a day: X' = max(0, X + starts - capacity). For a whole number
of starts a day this is the paper's chain. Evenly spaced starts at any other rate leave the same
mean queue as a fluid would, so the chain then runs on a grid finer than one lot.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cofab_federates.module.spec import Curve

Floats = NDArray[np.float64]
Capacity = Sequence[tuple[int, float]]
"""Pairs of a number of lots and its weight."""

# Rounding to a grid this many times finer than the capacity's deviation adds under 0.4% to its
# variance, to which the queue is about proportional.
STEPS_PER_DEVIATION = 8
# The chain is cut where the queue's geometric tail has fallen by e to this power.
TAIL_FOLDS = 14
MOST_STATES = 2000
WIDEST_BAND = 300
CURVE_POINTS = 24


def gth(transitions: Floats, band: int | None = None) -> Floats:
    """The steady state by Grassmann, Taksar and Heyman's state reduction, which never subtracts.

    It overwrites `transitions`. No transition may be longer than `band` states, and every state
    must be able to reach state 0.
    """
    size = len(transitions)
    reach = size if band is None else band
    for last in range(size - 1, 0, -1):
        near = slice(max(0, last - reach), last)
        transitions[near, last] /= transitions[last, near].sum()
        transitions[near, near] += np.outer(transitions[near, last], transitions[last, near])
    weights = np.zeros(size)
    weights[0] = 1.0
    for state in range(1, size):
        near = slice(max(0, state - reach), state)
        weights[state] = (weights[near] * transitions[near, state]).sum()
    return weights / float(weights.sum())


def queue_time_d(capacity: Capacity, lots_per_day: float) -> float:
    """By Little's law, from the mean queue. It is infinite at or above the mean capacity."""
    lots, weights = np.array([pair for pair in capacity if pair[1]], dtype=float).T
    weights = weights / weights.sum()
    if lots_per_day <= lots.min():
        return 0.0
    mean = float((lots * weights).sum())
    if lots_per_day >= mean:
        return math.inf
    variance = float(((lots - mean) ** 2 * weights).sum())
    longest = TAIL_FOLDS * variance / (2 * (mean - lots_per_day)) + float(np.ptp(lots))
    finest = max(longest / MOST_STATES, float(np.ptp(lots)) / WIDEST_BAND)
    step = max(math.sqrt(variance) / STEPS_PER_DEVIATION, finest)
    step = math.floor(step) if step >= 1 else 1 / math.ceil(1 / step)
    steady = _steady_state((lots_per_day - lots) / step, weights, math.ceil(longest / step) + 2)
    return float((steady * np.arange(len(steady))).sum()) * step / lots_per_day


def _steady_state(changes: Floats, weights: Floats, size: int) -> Floats:
    """A change that falls between two states is shared between them, which keeps its mean."""
    below = np.floor(changes)
    states = np.arange(size)
    transitions = np.zeros((size, size))
    for change, past, weight in zip(below.astype(int), changes - below, weights, strict=True):
        transitions[states, np.clip(states + change, 0, size - 1)] += weight * (1 - past)
        transitions[states, np.clip(states + change + 1, 0, size - 1)] += weight * past
    return gth(transitions, band=int(np.abs(below).max()) + 1)


def queue_curve(capacity: Capacity, highest_rate: float) -> Curve:
    """The queue time up to `highest_rate`, at rates that crowd together where it is steep."""
    return _queue_curve(tuple(capacity), highest_rate)


@lru_cache(maxsize=32)
def _queue_curve(capacity: tuple[tuple[int, float], ...], highest_rate: float) -> Curve:
    mean = math.fsum(lots * weight for lots, weight in capacity) / math.fsum(w for _, w in capacity)
    slack = 1 - highest_rate / mean
    # Rounded, so that the last bits of a machine's arithmetic cannot reach a run.
    rates = [round(mean * (1 - slack ** (n / CURVE_POINTS)), 9) for n in range(CURVE_POINTS + 1)]
    return Curve(rates, [round(queue_time_d(capacity, rate), 6) for rate in rates])
