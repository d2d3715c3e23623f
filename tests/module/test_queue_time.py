"""The Markov chain for the wait at a module's capacity, against closed forms and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from cofab_federates.module.queue_time import gth, queue_curve, queue_time_d

POISSON = [(lots, poisson.pmf(lots, 12.34)) for lots in range(40)]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(2, 30), st.integers(1, 30), st.integers(0, 1000))
def test_gth_gives_the_steady_state(size, band, seed):
    rows, columns = np.indices((size, size))
    chain = np.random.default_rng(seed).uniform(0.1, 1, (size, size)) * (
        abs(rows - columns) <= band
    )
    chain /= chain.sum(axis=1, keepdims=True)
    steady = gth(chain.copy(), band)
    assert steady @ chain == pytest.approx(steady, rel=1e-12)
    assert steady.sum() == pytest.approx(1)


def test_gth_is_exact_where_subtraction_would_cancel():
    chain = np.array([[1 - 1e-20, 1e-20], [3e-20, 1 - 3e-20]])
    assert gth(chain) == pytest.approx([0.75, 0.25], rel=1e-14)


@pytest.mark.parametrize("up", [0.1, 0.3, 0.45])
def test_a_simple_random_walk_has_a_geometric_queue(up):
    ratio = up / (1 - up)
    assert queue_time_d([(4, up), (6, 1 - up)], 5) == pytest.approx(
        ratio / (1 - ratio) / 5, rel=1e-4
    )


@pytest.mark.parametrize("rate", [5, 7.3, 10, 11.5, 12])
def test_it_agrees_with_spitzers_identity(rate):
    # The mean of a random walk's maximum is the sum over n of E[max(0, S_n)] / n.
    days = np.arange(1, 3001)
    arrived = np.floor(rate * days)
    excess = rate * days * poisson.cdf(arrived, 12.34 * days)
    excess -= 12.34 * days * poisson.cdf(arrived - 1, 12.34 * days)
    assert queue_time_d(POISSON, rate) == pytest.approx((excess / days).sum() / rate, rel=0.01)


def test_there_is_no_queue_below_the_least_capacity_and_no_steady_state_at_the_mean():
    assert queue_time_d([(4, 1), (8, 1)], 4) == 0
    assert queue_time_d([(4, 1), (8, 1)], 6) == math.inf


def test_the_curve_is_close_between_its_points():
    curve = queue_curve(POISSON, 12)
    for rate in (9.1, 11.1, 11.93):
        assert curve.at(rate) == pytest.approx(queue_time_d(POISSON, rate), rel=0.01)
