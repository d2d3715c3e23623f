import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cofab_federates.kernel.moments import CycleTimeMoments, from_summary


def stream(values):
    moments = CycleTimeMoments()
    for value in values:
        moments.add(float(value))
    return moments


def shape(moments):
    return moments.deviation(), moments.skewness(), moments.excess_kurtosis()


def reference(values):
    return np.std(values, ddof=1), stats.skew(values), stats.kurtosis(values)


def test_moments_agree_with_scipy():
    values = np.random.default_rng(1).lognormal(1, 1.5, 5000)
    moments = stream(values)
    assert moments.raw.mean == pytest.approx(values.mean())
    assert shape(moments.raw) == pytest.approx(reference(values))
    assert shape(moments.power) == pytest.approx(reference(values**-0.25))


def test_a_huge_mean_costs_no_precision():
    values = np.random.default_rng(2).exponential(1, 5000)
    assert shape(stream(values + 1e9).raw) == pytest.approx(reference(values), rel=1e-5)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.lists(st.integers(0, 100), max_size=20), max_size=5))
def test_merging_equals_one_stream(parts):
    merged = CycleTimeMoments()
    for part in parts:
        merged.merge(from_summary(json.loads(json.dumps(stream(part).summary()))))
    whole = stream(value for part in parts for value in part).summary()
    for form, sums in merged.summary().items():
        assert sums == pytest.approx(whole[form], abs=1e-6)


def test_zero_counts_in_the_raw_moments_alone():
    moments = stream([0, 16])
    assert (moments.raw.count, moments.power.count, moments.power.mean) == (2, 1, 0.5)
