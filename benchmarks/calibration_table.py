"""Repeats table 8 of Rasmidatta et al. (2002): how many replications a calibration factor needs.

An M/D/1 queue predicts an M/M/1 queue. The table takes 12,000 runs of a million lots, so cycle
times come from Lindley's recursion on arrays, in place of the event list.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cofab.stats import estimated_calibration, paired_t, theoretical_calibration
from cofab.stats.queueing import mg1_cycle_time

ARRIVAL_RATE, SERVICE_RATE = 0.245, 0.25
REPLICATIONS = 30
BLOCK = 20_000
PAPER = {
    "true": (83, 81, 81, 60),
    "5": (60, 67, 57, 61),
    "6": (63, 69, 61, 66),
    "7": (77, 75, 72, 74),
    "8": (72, 77, 75, 83),
    "9": (79, 80, 80, 82),
    "10": (83, 90, 84, 88),
    "15": (97, 97, 97, 97),
}
TRUE_MEANS = (
    mg1_cycle_time(ARRIVAL_RATE, 1 / SERVICE_RATE, 1 / SERVICE_RATE**2),
    mg1_cycle_time(ARRIVAL_RATE, 1 / SERVICE_RATE, 0),
)
Array = NDArray[np.float64]


def cycle_times(gaps: Array, services: Array, previous: float = 0.0) -> Array:
    """Of lots that arrive `gaps` apart, after a lot whose cycle time was `previous`."""
    walk = np.cumsum(services - gaps)
    return walk - np.minimum(np.minimum.accumulate(walk - services), -previous)


def replicate(key: tuple[int, int, int], lots: int) -> Array:
    """Mean cycle times by [plain or antithetic, M/M/1 or M/D/1]. The queues share arrivals."""
    generator = np.random.default_rng(key)
    total, last = np.zeros((2, 2)), np.zeros((2, 2))
    for done in range(0, lots, BLOCK):
        draws = generator.uniform(1e-16, 1, (2, min(BLOCK, lots - done)))
        fixed = np.full(draws.shape[1], 1 / SERVICE_RATE)
        for twin, uniforms in enumerate((draws, 1 - draws)):
            gaps, services = np.log(uniforms) / [[-ARRIVAL_RATE], [-SERVICE_RATE]]
            for queue, times in enumerate((services, fixed)):
                found = cycle_times(gaps, times, last[twin, queue])
                total[twin, queue] += found.sum()
                last[twin, queue] = found[-1]
    return total / lots


def experiment(number: int, seed: int, lots: int) -> list[list[bool]]:
    """For each cell of the table, whether the paired interval holds zero."""
    runs = np.array([replicate((seed, number, each), lots) for each in range(REPLICATIONS)])
    table = []
    for pilots in PAPER:
        row = []
        for means in (runs[:, 0], runs.mean(axis=1)):
            detailed, simple = means.T.tolist()
            if pilots == "true":
                found = theoretical_calibration(*TRUE_MEANS, simple)
            else:
                found = estimated_calibration(detailed[: int(pilots)], simple)
            for factor in (found.multiplicative, found.additive):
                row.append(paired_t(detailed, factor.predictions).covers(0))
        table.append(row)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=100)
    parser.add_argument("--lots", type=int, default=1_000_000, help="in each replication")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if min(options.experiments, options.lots) < 1 or options.seed < 0:
        parser.error("--experiments and --lots must be at least 1, and --seed at least 0")

    detailed, simple = TRUE_MEANS
    print(f"Theoretical factors: {detailed / simple:.3f} and {detailed - simple:.0f}\n")
    with ProcessPoolExecutor() as pool:
        work = partial(experiment, seed=options.seed, lots=options.lots)
        shares = 100 * np.mean(list(pool.map(work, range(options.experiments))), axis=0)
    print("Per cent of 95% intervals that hold zero, with the paper's in brackets:\n")
    print("| Factor from | Multiplicative | Additive | Antithetic, mult. | Antithetic, add. |")
    print("|---|---|---|---|---|")
    for (pilots, paper), ours in zip(PAPER.items(), shares, strict=True):
        cells = (f"{share:.0f} ({theirs})" for share, theirs in zip(ours, paper, strict=True))
        label = "theory" if pilots == "true" else f"{pilots} replications"
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
