"""downcal.txt, pmcal.txt and attach.txt."""

from typing import Any

from cofab.readers.autosched.cells import Names, choice, distribution
from cofab.readers.autosched.folder import ModelFolder
from cofab.readers.autosched.tools import Group
from cofab.readers.tables import Row

_COLUMNS = {"uptime": "MTTF", "repair": "MTTR", "duration": "MTTR"}
_COLUMNS |= {"every": "MTBPM", "every_wafers": "MTBPM"}


def attach_calendars(folder: ModelFolder, groups: dict[str, Group]) -> None:
    if not folder.switch("USE_CALENDARS"):
        return
    down = folder.rows("DOWNCAL_FILES", ["DOWNCALNAME", "MTTF", "MTTR"])
    planned = folder.rows("PMCAL_FILES", ["PMCALNAME", "MTBPM", "MTTR"])
    calendars = {
        "failures": {row.required("DOWNCALNAME"): (row, _failure(row)) for row in down},
        "maintenance": {row.required("PMCALNAME"): (row, _maintenance(row)) for row in planned},
    }
    calendar_names = {key: Names("calendar", found) for key, found in calendars.items()}
    group_names = Names("tool group", groups)
    areas = Names("area", (group.table["area"] for group in groups.values()))
    for row in folder.rows("ATTACH_FILES", ["CALNAME", "CALTYPE", "RESTYPE", "RESNAME"]):
        key = choice(row, "CALTYPE", {"down": "failures", "pm": "maintenance"})
        source, calendar = calendars[key][calendar_names[key].find(row, "CALNAME")]
        first: dict[str, Any] = {}
        if row.text("FOA") and "every_wafers" in calendar:
            first = {"first_wafers": round(row.decimal("FOA"))}
            if first["first_wafers"] < 0:
                raise row.error("FOA", "must be 0 or more.")
        elif row.text("FOA"):
            first = {"first": distribution(row, "FOADIST", "FOA", "FOAUNITS")}
        if choice(row, "RESTYPE", {"stngrp": True, "stnfam": False}):
            area = areas.find(row, "RESNAME").casefold()
            names = [name for name in groups if groups[name].table["area"].casefold() == area]
        else:
            names = [group_names.find(row, "RESNAME")]
        for name in names:
            attached = groups[name].table.setdefault(key, [])
            folder.came_from(("tool_groups", name, key, len(attached)), source, _COLUMNS)
            attached.append(calendar | first)


def _failure(row: Row) -> dict[str, Any]:
    choice(row, "DOWNCALTYPE", {"": None, "mttf_by_cal": None})
    return {
        "uptime": distribution(row, "MTTFDIST", "MTTF", "MTTFUNITS"),
        "repair": distribution(row, "MTTRDIST", "MTTR", "MTTRUNITS"),
    }


def _maintenance(row: Row) -> dict[str, Any]:
    duration = distribution(row, "MTTRDIST", "MTTR", "MTTRUNITS")
    if choice(row, "PMCALTYPE", {"mtbpm_by_cal": False, "mtbpm_by_pieces": True}):
        return {"duration": duration, "every_wafers": round(row.decimal("MTBPM"))}
    return {"duration": duration, "every": distribution(row, "MTBPMDIST", "MTBPM", "MTBPMUNITS")}
