"""The profit of the linear programme against the heuristic's, on common random numbers."""

import argparse
from typing import Any

from cofab.cli.display import show_table
from cofab.launch.execute import execute
from cofab.scenario.loading import load_scenario
from cofab.stats import mean_interval, paired_t

PROFILES = ("constant", "square", "increasing", "random")
TARGETS = (1000, 1500, 2000, 2500)


def profits(replications: int, **settings: Any) -> list[float]:
    """In thousands."""
    scenarios = (
        load_scenario("supply-network", settings, scheme="sequential", replication=number)
        for number in range(replications)
    )
    return [execute(scenario)["network"]["profit"] / 1000 for scenario in scenarios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=5)
    parser.add_argument("--demand", choices=PROFILES, help="by default all four")
    arguments = parser.parse_args()
    count, rows = arguments.replications, []
    for demand in [arguments.demand] if arguments.demand else PROFILES:
        lp = profits(count, demand=demand, controller="lp")
        by_target = {n: profits(count, demand=demand, inventory_target=n) for n in TARGETS}
        best = max(TARGETS, key=lambda target: sum(by_target[target]))
        found = [mean_interval(by_target[best]), mean_interval(lp), paired_t(lp, by_target[best])]
        rows.append([demand, best, *map(str, found), str(paired_t(lp, by_target[2000]))])
    header = ["Demand", "Best target", "Heuristic", "LP", "Gain", "Gain over target 2000"]
    show_table(f"Profit in thousands, with 95% intervals from {count} replications", header, rows)


if __name__ == "__main__":
    main()
