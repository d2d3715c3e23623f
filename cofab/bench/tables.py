"""A benchmark's figures as tables, for the terminal and the page alike."""

from typing import Any, NamedTuple

from cofab.bench.figures import BASELINE, Figures
from cofab.plural import counted
from cofab.scenario.units import format_duration
from cofab_federates.kernel.ticks import DAY


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[Any]]


def case_table(figures: Figures) -> Table:
    header = [
        "Case",
        "Wall (s)",
        "Min",
        "Max",
        "Speed-up",
        "Speed factor",
        "Requests",
        "Round trips",
    ]
    keys = ("speedup", "speed_factor", "advance_requests", "round_trips")
    rows = [
        [case["label"], *map(case["wall_s"].get, ("median", "min", "max")), *map(case.get, keys)]
        for case in figures["cases"]
    ]
    return Table(
        f"Median wall time, and the speed-up over {BASELINE} on the same link", header, rows
    )


def federate_table(figures: Figures) -> Table:
    header = [
        "Federate",
        "Busy (s)",
        "Blocked (s)",
        "Round trips",
        "Lookahead (s)",
        "Inflation (s)",
    ]
    keys = ("busy_s", "blocked_s", "round_trips", "lookahead_s", "inflation_s")
    rows = [
        [f"{case['label']}: {name}", *map(federate.get, keys)]
        for case in figures["cases"]
        for name, federate in case["federates"].items()
        if case["advance_requests"]
    ]
    return Table("Each federate in the median run", header, rows)


def verdict(figures: Figures) -> str:
    runs = sum(len(case["wall_s"]["runs"]) for case in figures["cases"])
    build = "compiled" if figures["compiled"] else "interpreted"
    digests = f"one digest, {figures['digest']}" if figures["digests_equal"] else "digests DIFFER"
    unfinished = "" if figures["complete"] else " The benchmark did not finish."
    horizon = format_duration(round(figures["simulated_days"] * DAY))
    return f"{counted(runs, 'run')} of {horizon}, {build}: {digests}.{unfinished}"
