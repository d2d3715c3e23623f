"""tool.txt, setup.txt, setupgrp.txt and fromto.txt."""

from dataclasses import dataclass
from typing import Any

from cofab.readers.autosched.cells import Names, choice, distribution, ticks, words
from cofab.readers.autosched.folder import ModelFolder
from cofab.readers.tables import Row
from cofab.scenario.units import format_duration

# The ranks that a rule has when none are listed.
_RULES = {
    "": ["fifo"],
    "rule_hotlotfirst": ["fifo"],
    "rule_lssu": ["fifo"],
    "rule_first": ["fifo"],
    "rule_fifo": ["fifo"],
}
_RANKS = {
    "rank_hp": "priority",
    # It sees the times in setup.txt, and not those on a route's steps.
    "rank_rsetup": "changeover",
    "rank_fifo": "fifo",
    "rank_lifo": "lifo",
    "rank_cr": "cr",
    "rank_edd": "edd",
    "rank_spt": "spt",
    "rank_random": "random",
}
_WAKE = {"": "longest-idle", "wake_leastsetuptime": "least-setup"}
_CRITERIA = {
    "crit_sameroutestep": ("route", "step"),
    "crit_samepartfam": ("family",),
    "crit_samepart": ("part",),
    "crit_samestepname": ("step",),
    "crit_samesetup": ("setup",),
}
_COLUMNS = {"tools": "STNQTY", "load": "LTIME", "unload": "ULTIME", "dispatch": "FWLRANK"}


@dataclass
class Group:
    """A group's table in the draft, and what its steps need to know of it."""

    table: dict[str, Any]
    cascading: bool
    batch_by: list[str]


def read_tool_groups(folder: ModelFolder) -> dict[str, Group]:
    groups: dict[str, Group] = {}
    min_runs = _min_runs(folder)
    overlaps = not folder.switch("SEQ_ADDS_SETUP_DELAYS")
    ranks: list[str] | None = None
    for row in folder.rows("STATION_FILES", ["STNFAM"], needed=True):
        listed = [choice(row, "FWLRANK", _RANKS, word) for word in words(row, "FWLRANK")]
        if name := row.text("STNFAM"):
            if name in groups:
                raise row.error("STNFAM", f'the tool group "{name}" is listed twice.')
            groups[name] = _group(row, min_runs)
            ranks = groups[name].table["dispatch"] = listed or list(choice(row, "RULE", _RULES))
            groups[name].table["setup_overlaps"] = overlaps and groups[name].cascading
            folder.came_from(("tool_groups", name), row, _COLUMNS)
        elif ranks is None or row.text("STN") or row.text("STNQTY"):
            raise row.error("STNFAM", "a value is needed.")
        else:
            ranks += listed
    tables = folder.fab["tool_groups"] = {name: group.table for name, group in groups.items()}
    # The commonest list becomes the fab's, so that one setting changes the rule.
    lists = [table["dispatch"] for table in tables.values()]
    folder.fab["dispatch"] = max(lists, key=lists.count, default=["fifo"])
    for table in tables.values():
        if table["dispatch"] == folder.fab["dispatch"]:
            del table["dispatch"]
    return groups


def _group(row: Row, min_runs: dict[str, dict[str, int]]) -> Group:
    choice(row, "RULE", _RULES)
    choice(row, "BATCHPER", {"": None, "piece": None})
    location = row.text("STNFAMLOC").lower() or "fab"
    table: dict[str, Any] = {
        "tools": row.integer("STNQTY", 1),
        "area": row.text("STNGRP"),
        "location": location,
        "wait": location == "delay",
        "wake": choice(row, "WAKERESRANK", _WAKE),
    }
    for key, column, units in (("load", "LTIME", "LTUNITS"), ("unload", "ULTIME", "ULTUNITS")):
        if row.text(column):
            table[key] = format_duration(ticks(row, column, units))
    if row.text("SETUPGRP"):
        table["min_run"] = dict(min_runs[Names("setup group", min_runs).find(row, "SETUPGRP")])
    capacity = row.integer("STNCAP", 1)
    if capacity not in (1, 2):
        raise row.error("STNCAP", f"must be 1, or 2 for a cascading tool, not {capacity}.")
    criteria = words(row, "BATCHCRITF") or ["crit_sameroutestep"]
    batch_by = [part for word in criteria for part in choice(row, "BATCHCRITF", _CRITERIA, word)]
    return Group(table, capacity == 2, batch_by)


def _min_runs(folder: ModelFolder) -> dict[str, dict[str, int]]:
    found: dict[str, dict[str, int]] = {}
    name = ""
    for row in folder.rows("SETUPGROUP_FILES", ["SETUPGRP", "SETUP"]):
        name = row.text("SETUPGRP") or name or row.required("SETUPGRP")
        if (lots := row.integer("MINRUN", 0)) < 0:
            raise row.error("MINRUN", f"must be 0 or more, not {lots}.")
        found.setdefault(name, {})[folder.setup(row.required("SETUP"))] = lots
        for column in ("MINQUEUE", "MAXQUEUE", "MINNUMSTN", "MAXNUMSTN"):
            if row.text(column):
                folder.warn(row.place, f"{column} is not modelled, and is left out.")
    return found


def read_changeovers(folder: ModelFolder) -> None:
    changeovers = folder.fab["changeovers"] = []
    for row in folder.rows("SETUP_FILES", ["NEWSETUP", "STIME"]):
        entry: dict[str, Any] = {"to": folder.setup(row.required("NEWSETUP"))}
        entry["time"] = distribution(row, "SDIST", "STIME", "STUNITS")
        if row.text("CURSETUP"):
            entry["from"] = folder.setup(row.text("CURSETUP"))
        folder.came_from(("changeovers", len(changeovers)), row, {"to": "NEWSETUP"})
        changeovers.append(entry)


def read_travel(folder: ModelFolder) -> None:
    legs = folder.fab["travel"] = []
    for row in folder.rows("FROMTO_FILES", ["FROMLOC", "TOLOC", "DTIME"]):
        folder.came_from(("travel", len(legs)), row, {"from": "FROMLOC", "to": "TOLOC"})
        source, target = row.required("FROMLOC").lower(), row.required("TOLOC").lower()
        time = distribution(row, "DDIST", "DTIME", "DUNITS")
        legs.append({"from": source, "to": target, "time": time})
