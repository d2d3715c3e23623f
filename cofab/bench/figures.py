"""From a benchmark's trials to its figures: the contents of bench.json."""

import math
import os
import platform
from collections.abc import Sequence
from statistics import median, median_low
from typing import Any

from cofab.bench.cases import Case
from cofab.bench.trials import Trial
from cofab_federates.kernel.ticks import DAY, SECOND

FORMAT = 1
BASELINE = "conservative"

Figures = dict[str, Any]


def speed_factor(simulated: int, wall_s: float) -> float:
    """Wang et al.'s measure: the decimal logarithm of simulated time over wall time."""
    return math.log10(simulated / SECOND / max(wall_s, 1e-9))


def bench_figures(
    cases: Sequence[Case], trials: Sequence[Sequence[Trial]], repeats: int
) -> Figures:
    """`trials` are by case. A case that has none yet is left out."""
    rows = [_case_figures(case, runs) for case, runs in zip(cases, trials, strict=True) if runs]
    baselines = {_link(row): row["wall_s"]["median"] for row in rows if row["scheme"] == BASELINE}
    for row in rows:
        baseline_s = baselines.get(_link(row))
        row["speedup"] = baseline_s and baseline_s / max(row["wall_s"]["median"], 1e-9)
    digests = {digest for row in rows for digest in row["digests"]}
    scenario = cases[0].scenario
    return {
        "format": FORMAT,
        "complete": all(len(runs) == repeats for runs in trials),
        "name": scenario.name,
        "seed": scenario.seed,
        "simulated_days": scenario.until / DAY,
        "repeats": repeats,
        "digests_equal": len(digests) <= 1,
        "digest": digests.pop() if len(digests) == 1 else None,
        "compiled": all(trial.summary["compiled"] for runs in trials for trial in runs),
        "machine": {
            "system": platform.system(),
            "architecture": platform.machine(),
            "cores": os.cpu_count(),
            "python": platform.python_version(),
        },
        "cases": rows,
    }


def _link(row: Figures) -> tuple[str, float]:
    return row["transport"], row["latency_s"]


def _case_figures(case: Case, trials: Sequence[Trial]) -> Figures:
    walls_s = [trial.summary["wall_s"] for trial in trials]
    # The details all come from one run, the middle one, so that they add up.
    middle = trials[walls_s.index(median_low(walls_s))]
    return {
        "label": case.label,
        **middle.summary["sync"],
        "latency_s": case.latency / SECOND,
        "swept": case.swept,
        "digests": sorted({trial.summary["digest"] for trial in trials}),
        "events": middle.summary["events"],
        "wall_s": {
            "median": median(walls_s),
            "min": min(walls_s),
            "max": max(walls_s),
            "runs": walls_s,
        },
        "speed_factor": speed_factor(case.scenario.until, median(walls_s)),
        "federates": middle.summary["federates"],
        "progress": {
            "simulated_days": [time / DAY for time, _ in middle.progress],
            "speed_factor": [round(speed_factor(*point), 4) for point in middle.progress],
        },
    }
