"""How often 95% intervals hold the true mean cycle time of `mm1`, which is 4 hours.

Each experiment has its own seed and ten replications of the real models.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from cofab.experiments import control_variates
from cofab.experiments.design import load_design
from cofab.experiments.tasks import run_here
from cofab.stats import control_variates as controlled
from cofab.stats import mean_interval

TRUTH_D = 4 / 24
UNTIL = "110d"  # About 2,400 lots after the warm-up.
KINDS = (
    "No control",
    "Control with a known mean",
    "Control with a mean estimated from 30 runs",
    "M/D/1 control with a known mean",
)


def cycle_times(seed: int, replications: int, settings: dict[str, object]) -> list[float]:
    design = load_design("mm1", settings, replications, seed=seed, until=UNTIL)
    runs = (run_here(design.scenario(0, number), None) for number in range(replications))
    return [run["fabs"]["fab"]["cycle_time_mean_d"] for run in runs]


def experiment(seed: int) -> list[tuple[bool, float]]:
    """For each kind, whether the interval holds the truth, and its half-width in minutes."""
    detailed = cycle_times(seed, 10, {})
    counted = cycle_times(seed, 40, {"resource_driven": True})
    constant = cycle_times(seed, 10, {"resource_driven": True, "service": "48min"})
    estimates = [
        mean_interval(detailed),
        controlled(detailed, counted[:10], TRUTH_D).estimate,
        controlled(detailed, counted[:10], mean_interval(counted[10:])).estimate,
        controlled(detailed, constant, 2.4 / 24).estimate,
    ]
    if seed == 0:  # The runs above are shared among the kinds, but are those of the command.
        command = control_variates("mm1", seed=0, until=UNTIL, control_replications=30, jobs=1)
        assert estimates[2] == command.estimate
    return [(estimate.covers(TRUTH_D), 1440 * estimate.half_width) for estimate in estimates]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=300)
    count = parser.parse_args().experiments
    with ProcessPoolExecutor() as pool:
        means = np.mean(list(pool.map(experiment, range(count))), axis=0)
    print(f"| Interval | Holds the true mean, of {count} | Mean half-width (min) |\n|---|---|---|")
    for kind, (share, half_width) in zip(KINDS, means, strict=True):
        print(f"| {kind} | {share:.1%} | {half_width:.2g} |")
