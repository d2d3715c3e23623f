"""Does shortest processing time beat FIFO on the Mini-Fab, and what date can be promised?"""

import cofab
from cofab.experiments import compare, cycle_time_quantiles

study = cofab.run(
    "minifab-light",
    until="120d",
    warmup="20d",
    sweep={"dispatch": ["fifo", "spt"]},
    replications=5,
)
for found in compare(study.directory, metrics=["fabs.fab.cycle_time_mean_d"]):
    print(f"{found.other_label} changes the mean cycle time by {found.difference} days")
for quantile in cycle_time_quantiles(study.directory / "point-2", [0.95]):
    print(f"under it, 95% of {quantile.product} lots finish within {quantile.power} days")
