import pytest

from cofab_federates.kernel.plan import ModelPlan
from cofab_federates.kernel.ticks import MINUTE, SECOND
from cofab_federates.sync.schemes import InflationError, timings
from support.fabs import one_group, run_fab

# The delays of Wang et al.'s case study.
MODELS = [
    ModelPlan("f", {"m": 486 * SECOND}, None, "factory"),
    ModelPlan("m", {"f": 52 * SECOND}, None, "material-handling"),
]
APART = {"f": "f", "m": "m"}


def test_the_papers_inflation_leaves_the_papers_lookahead():
    found = timings(MODELS, APART, "optimistic-conservative", {"m": 4 * MINUTE})
    assert (found["f"].lookahead, found["f"].trail, found["f"].inflation) == (246e6, 240e6, 0)
    assert (found["m"].lookahead, found["m"].trail, found["m"].inflation) == (52e6, 0, 240e6)


def test_inflations_are_derived_when_none_is_given():
    found = timings(MODELS, APART, "bidirectional", {})
    assert (found["m"].inflation, found["f"].inflation) == (243 * SECOND, 26 * SECOND)


def test_an_inflation_beyond_the_receivers_delay_is_refused_with_the_largest():
    with pytest.raises(InflationError) as caught:
        timings(MODELS, APART, "optimistic-conservative", {"m": 487 * SECOND})
    assert caught.value.largest == 486 * SECOND


def test_inflation_saves_requests_and_local_grants_save_round_trips():
    step = {"time": "uniform(10min, 20min)"}
    busy = one_group([step] * 3, [{"every": "1min"}], group={"tools": 60, "load": "1min"})
    trips = [
        run_fab(busy, "6h", scheme=scheme, transport="local").summary["sync"]["round_trips"]
        for scheme in ("conservative", "optimistic-conservative", "window")
    ]
    assert trips == sorted(set(trips), reverse=True)
