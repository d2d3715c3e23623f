"""Runs the 12 experiments of Godding et al. (2003), and prints them beside the paper's Table 1."""

import tempfile

import cofab

TARGETS = (500, 1000, 2000)
# For each target: the percentage of orders that were late, and their mean lateness in days.
PAPER = {
    "constant": [(100, 3.405), (88, 1.03), (0, 0)],
    "square": [(100, 3.905), (98, 1.74), (1, 1)],
    "increasing": [(100, 4.72), (100, 3.09), (55, 1.21)],
    "random": [(86, 3.71), (80, 2.23), (40, 1.08)],
}


def experiment(demand: str, target: int) -> tuple[float, float]:
    settings = {"demand": demand, "inventory_target": target}
    with tempfile.TemporaryDirectory() as out:
        result = cofab.run("supply-network", settings=settings, scheme="sequential", out=out)
    network = result.summary["network"]
    return network["orders_late_pct"], network["days_late_mean"]


if __name__ == "__main__":
    print("                       orders late (%)       days late")
    print("demand      target     Cofab    paper    Cofab    paper")
    for demand, published in PAPER.items():
        for target, (paper_pct, paper_days) in zip(TARGETS, published, strict=True):
            late_pct, days = experiment(demand, target)
            print(f"{demand:12}{target:6}{late_pct:10.1f}{paper_pct:9}{days:9.2f}{paper_days:9.2f}")
