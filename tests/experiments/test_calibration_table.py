import runpy
from pathlib import Path

import numpy as np
import pytest

from cofab_federates.kernel.streams import Streams
from support.fabs import one_group, run_fab

STUDY = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "calibration_table.py")


def test_the_studys_recursion_gives_the_cycle_times_of_the_models():
    fab = one_group([{"time": "exponential(50min)"}], [{"name": "o", "every": "exponential(1h)"}])
    lots = run_fab(fab).tables["lots"]
    stream = Streams(1).stream("fab/g", "processing")
    services = np.array([-np.log(1 - stream.uniform()) * 50 / 1440 for _ in lots])
    gaps = np.diff([lot["released_d"] for lot in lots], prepend=0)
    first = STUDY["cycle_times"](gaps[:100], services[:100])
    rest = STUDY["cycle_times"](gaps[100:], services[100:], first[-1])
    assert [*first, *rest] == pytest.approx([lot["cycle_time_d"] for lot in lots], abs=1e-7)


def test_more_pilot_runs_make_agreement_likelier():
    shares = np.mean([STUDY["experiment"](n, seed=1, lots=200) for n in range(40)], axis=0)
    by_pilots = dict(zip(STUDY["PAPER"], shares.mean(axis=1), strict=True))
    assert by_pilots["5"] < by_pilots["10"] < by_pilots["15"]
