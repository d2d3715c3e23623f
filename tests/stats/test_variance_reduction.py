import numpy as np
import pytest
from scipy import stats

from cofab.errors import InputError
from cofab.stats import (
    control_variates,
    estimated_calibration,
    mean_interval,
    theoretical_calibration,
)


def pairs(rng, n):
    """Observations with mean 200, and controls with mean 102."""
    controls = rng.normal(102, 5, n)
    return 200 + 2 * (controls - 102) + rng.normal(0, 2, n), controls


def test_a_known_control_mean_gives_the_regression_intercept():
    observed, controls = pairs(np.random.default_rng(1), 10)
    ours, line = (
        control_variates(observed, controls, 102),
        stats.linregress(controls - 102, observed),
    )
    assert (ours.coefficient, ours.correlation) == pytest.approx((line.slope, line.rvalue))
    assert ours.estimate.mean == pytest.approx(line.intercept)
    assert ours.estimate.half_width == pytest.approx(stats.t.ppf(0.975, 8) * line.intercept_stderr)
    assert ours.adjusted == pytest.approx(observed - line.slope * (controls - 102))


def test_an_estimated_control_mean_keeps_coverage_only_with_its_error():
    rng = np.random.default_rng(2)
    with_error = without = 0
    for _ in range(1000):
        sample, mean = pairs(rng, 10), mean_interval(pairs(rng, 30)[1])
        with_error += control_variates(*sample, mean).estimate.covers(200)
        without += control_variates(*sample, mean.mean).estimate.covers(200)
    assert 930 <= with_error <= 970
    assert without < 700


def test_a_constant_control_changes_nothing():
    assert control_variates([1, 2, 6], [5, 5, 5], 4).estimate == mean_interval([1, 2, 6])


def test_theoretical_factors_of_the_paper():
    found = theoretical_calibration(200, 102, [101.0, 102.82])
    assert (round(found.multiplicative.value, 3), found.additive.value) == (1.961, 98)
    assert found.multiplicative.estimate.mean == pytest.approx(199.83, abs=0.01)  # Table 4
    assert found.additive.estimate.mean == pytest.approx(199.91)


def test_estimated_factors_of_the_paper():
    found = estimated_calibration([195.96] * 10, [102.89] * 10 + [101.42] * 20)
    assert (found.multiplicative.value, found.additive.value) == pytest.approx(
        (1.9046, 93.07), 1e-4
    )
    assert found.multiplicative.estimate.mean == pytest.approx(194.10, abs=0.01)  # Table 6
    assert found.additive.estimate.mean == pytest.approx(194.98)


def test_calibrated_intervals_include_the_error_of_the_factor():
    rng = np.random.default_rng(3)
    covered = np.zeros(2)
    for _ in range(1000):
        detailed, simple = pairs(rng, 30)
        found = estimated_calibration(detailed[:10], simple)
        covered += [each.estimate.covers(200) for each in (found.multiplicative, found.additive)]
    assert covered == pytest.approx([950, 950], abs=22)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: control_variates([1, 2], [1, 2], 1), "at least 3"),
        (lambda: control_variates([1, 2, 3], [1, 2], 1), "paired"),
        (lambda: control_variates([1, 2, 3], [1, 2, 4], mean_interval([1])), "2 or more"),
        (lambda: estimated_calibration([1, 2, 3], [1, 2]), "as many"),
        (lambda: theoretical_calibration(1, 0, [1, 2]), "no factor"),
    ],
)
def test_bad_input_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
