import json

import pytest
from scipy import stats

from cofab.errors import InputWarning
from cofab.experiments import compare
from support.commands import cofab_here
from support.experiments import experiment, rows_of

CYCLE_TIME = "fabs.fab.cycle_time_mean_d"
SLOW, QUICK = "exponential(40min)", "exponential(38min)"


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("compared")
    experiment(root / "sweep", replications=6, sweep={"service": [SLOW, QUICK]})
    experiment(root / "seed", replications=6, settings={"service": QUICK}, seed=2)
    experiment(root / "twins", replications=4, antithetic=True)
    return root


def test_differences_are_scipys_paired_t(folders):
    points = [folders / "sweep" / name for name in ("point-1", "point-2")]
    slow, quick = ([float(r[CYCLE_TIME]) for r in rows_of(p / "replications.csv")] for p in points)
    found = json.loads(cofab_here("compare", *points, "--json").stdout)[0]
    theirs = stats.ttest_rel(quick, slow)
    low, high = theirs.confidence_interval()
    assert found["metric"] == CYCLE_TIME
    assert found["p_value"] == pytest.approx(theirs.pvalue, rel=1e-4)
    expected = {"mean": (low + high) / 2, "half_width": (high - low) / 2, "n": 6}
    assert found["difference"] == pytest.approx(expected, rel=1e-4)


def test_common_random_numbers_show_what_independent_ones_cannot(folders):
    (common,) = compare(folders / "sweep", metrics=[CYCLE_TIME])
    with pytest.warns(InputWarning, match="random numbers differ"):
        (apart,) = compare(folders / "sweep" / "point-1", folders / "seed", metrics=[CYCLE_TIME])
    assert common.significant
    assert common.difference.half_width < apart.difference.half_width / 3


def test_a_metric_may_be_named_by_its_end(folders):
    done = cofab_here("compare", folders / "sweep", "--metric", "*.utilisation_pct")
    assert "fabs.fab.tool_groups.server.utilisation_pct" in done.stdout
    assert "lower" in done.stdout


@pytest.mark.filterwarnings("always::cofab.errors.InputWarning")
def test_lone_runs_give_a_difference_and_no_interval(folders):
    runs = [folders / "sweep" / point / "rep-1" for point in ("point-1", "point-2")]
    done = cofab_here("compare", *runs, "--json")
    assert json.loads(done.stdout)[0]["difference"]["half_width"] is None
    assert "more --replications" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("seed", "two folders"),
        ("seed absent", "absent/summary.json: cannot read it"),
        ("seed twins", "antithetic"),
        ("sweep --metric wip_maen", 'Did you mean "wip_mean"'),
        ("sweep --confidence 95", "0.95"),
    ],
)
def test_bad_input_is_refused(folders, monkeypatch, arguments, cause):
    monkeypatch.chdir(folders)
    done = cofab_here("compare", *arguments.split())
    assert done.returncode == 2
    assert cause in done.stderr
