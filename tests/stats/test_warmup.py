import numpy as np
import pytest
from scipy.signal import lfilter

from cofab.stats import mser5
from cofab.stats.warmup import growth

DAYS = np.arange(400)


def wander(seed, memory=0.8):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=len(DAYS)))


def test_mser5_follows_its_definition():
    series = 100 * (1 - np.exp(-DAYS / 15)) + wander(1)
    batches = series.reshape(-1, 5).mean(axis=1)
    scores = [batches[d:].var() / len(batches[d:]) for d in range(41)]
    assert mser5(series).points == 5 * np.argmin(scores)
    assert 45 <= mser5(series).points <= 100
    assert mser5(series).settled


def test_a_constant_needs_no_warm_up():
    assert mser5([7.3] * 50).points == 0


def test_a_ramp_has_not_settled():
    assert not mser5(DAYS + wander(2)).settled


def test_growth_is_the_slope_of_a_ramp():
    assert growth(50 + 0.5 * DAYS + wander(3)) == pytest.approx(0.5, rel=0.02)


def test_a_fab_that_filled_up_is_not_growing():
    assert growth(np.minimum(DAYS, 230) + wander(4)) == 0


def test_a_wandering_queue_is_seldom_called_growing():
    assert sum(growth(20 + wander(seed, 0.95)) > 0 for seed in range(300)) <= 3
