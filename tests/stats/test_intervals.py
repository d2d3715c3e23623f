import math

import numpy as np
import pytest
from scipy import stats

from cofab.errors import InputError
from cofab.stats import Estimate, mean_interval, paired_t


def test_paired_t_agrees_with_scipy():
    a, b = np.random.default_rng(1).normal(10, 2, (2, 12))
    ours, theirs = paired_t(a, b, 0.9), stats.ttest_rel(a, b)
    assert (ours.low, ours.high) == pytest.approx(theirs.confidence_interval(0.9))
    assert ours.p_value == pytest.approx(theirs.pvalue)


def test_interval_of_rasmidatta_table_3():
    estimate = Estimate(1166.656, 19.048 / math.sqrt(10), 9, 10)
    assert (estimate.low, estimate.high) == pytest.approx((1153.03, 1180.28), abs=0.005)
    assert str(estimate) == "1167 ± 14"


def test_one_value_has_no_interval():
    estimate = mean_interval([3.0])
    assert estimate.to_json() == {"mean": 3.0, "half_width": None, "n": 1}
    assert (str(estimate), estimate.p_value) == ("3", 1.0)


def test_equal_values_have_no_error():
    assert mean_interval([0.1] * 7).to_json() == {"mean": 0.1, "half_width": 0.0, "n": 7}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mean_interval([]), "no values"),
        (lambda: mean_interval([1, math.nan]), "finite"),
        (lambda: mean_interval([1, 2], 95), "0.95"),
        (lambda: paired_t([1, 2], [1]), "paired"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
