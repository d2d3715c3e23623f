"""A model folder: options.def, the tables that it lists, and the draft that they fill."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cofab.errors import InputError, InputWarning, did_you_mean
from cofab.readers.autosched.cells import YES_NO
from cofab.readers.tables import Row, fold, read_table
from cofab.readers.text import find_file, read_text
from cofab.scenario.base import Key
from cofab.scenario.draft import Draft, Origin

USUAL_FILES = {
    "PRODUCT_FILES": ["part.txt"],
    "STATION_FILES": ["tool.txt"],
    "ORDER_FILES": ["order.txt", "WIP.txt"],
    "SETUP_FILES": ["setup.txt"],
    "SETUPGROUP_FILES": ["setupgrp.txt"],
    "ATTACH_FILES": ["attach.txt"],
    "DOWNCAL_FILES": ["downcal.txt"],
    "PMCAL_FILES": ["pmcal.txt"],
    "FROMTO_FILES": ["fromto.txt"],
}
NOT_MODELLED = {
    "OPERATOR_FILES": "operators",
    "BOM_FILES": "bills of materials",
    "PMORDER_FILES": "maintenance orders",
}
_READ = """
STNFAM STN RULE FWLRANK WAKERESRANK BATCHCRITF BATCHPER LTIME LTUNITS ULTIME ULTUNITS STNCAP STNQTY
STNGRP STNFAMLOC SETUPGRP PARTFAM PART ROUTEFILE ROUTE STEP PDIST PTIME PTIME2 PTIME3 PTUNITS PTPER
BATCHMN BATCHMX SETUP WHEN SDIST STIME STIME2 STIME3 STUNITS SVESTN FORSTEP BatchInterval
BatchIntUnits PartInterval PartIntUnits RWKSTEP REWORK RWKTYPE StepPercent STEP_CQT CQT CQTUNITS
LOT PRIOR PIECES START RDIST REPEAT REPEAT2 REPEAT3 RUNITS RPT# LOTSPERRPT DUE ORDER HOTLOT CURSTEP
CURSETUP NEWSETUP MINRUN MINQUEUE MAXQUEUE MINNUMSTN MAXNUMSTN DOWNCALNAME DOWNCALTYPE MTTFDIST MTTF
MTTF2 MTTF3 MTTFUNITS MTTRDIST MTTR MTTR2 MTTR3 MTTRUNITS PMCALNAME PMCALTYPE MTBPMDIST MTBPM MTBPM2
MTBPM3 MTBPMUNITS CALNAME CALTYPE RESTYPE RESNAME FOADIST FOA FOA2 FOA3 FOAUNITS FROMLOC TOLOC DDIST
DTIME DTIME2 DTIME3 DUNITS
"""
_WITHOUT_EFFECT = "IGNORE DESC TRACE PARTGRP PRERULERWL STNFAMSTEP_ACTLIST"
KNOWN_COLUMNS = (_READ + _WITHOUT_EFFECT).split()
_KNOWN_COLUMNS = {fold(column) for column in KNOWN_COLUMNS}


class ModelFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.fab: dict[str, Any] = {}
        name = path.resolve().name.removesuffix(".asd")
        self.draft = Draft({"name": name, "fab": self.fab}, {(): Origin(str(path))})
        self._options: dict[str, list[tuple[str, list[str]]]] = {}
        self._warned: set[str] = set()
        self._setups: dict[str, str] = {}
        options = find_file(path, "options.def")
        if options.exists():
            self._read_options(options)
        elif find_file(path, "tool.txt").exists():
            for key, names in USUAL_FILES.items():
                present = [name for name in names if find_file(path, name).exists()]
                self._options[key] = [(str(path), ["file", name]) for name in present]
        else:
            raise InputError(f"{path}: not an AutoSched model, as it has no options.def.")
        self.comment = self.option("COMMENT_CHARACTER")[1] or "~"
        for key, what in NOT_MODELLED.items():
            for place, _ in self.listed(key):
                self.warn(place, f"{what} are not modelled, and are left out.")

    def _read_options(self, path: Path) -> None:
        text, key = read_text(path), ""
        separator = max("\t;,", key=text.count)
        for number, line in enumerate(text.split("\n"), 1):
            cells = [cell.strip().strip('"') for cell in line.split(separator)]
            key = re.sub(r"\(.*", "", cells[0]).upper() or key
            if any(cells[1:]):
                self._options.setdefault(key, []).append((f"{path}, line {number}", cells[1:]))

    def option(self, key: str) -> tuple[str, str]:
        """The place and the value of an option, which is "" if it is not set."""
        place, cells = self._options.get(key, [(str(self.path), [""])])[0]
        return place, cells[0]

    def switch(self, key: str) -> bool:
        """An option that is Y or N, or the testbed's setting where the model gives none."""
        place, value = self.option(key)
        if value.lower() not in YES_NO:
            raise InputError(f'{place}, {key}: must be Y or N, not "{value}".')
        return YES_NO[value.lower()] if value else key == "USE_CALENDARS"

    def listed(self, key: str) -> list[tuple[str, str]]:
        """The place and name of each file under `key` that is not switched off."""
        return [
            (place, cells[1].replace("\\", "/"))
            for place, cells in self._options.get(key, [])
            if cells[0].lower() != "none" and cells[1:] and cells[1]
            if not cells[1].startswith((self.comment, "$"))
        ]

    def file(self, place: str, name: str, remedy: str = "") -> Path:
        path = find_file(self.path, name)
        if not path.is_file():
            raise InputError(f"{place}: no such file: {path}.{remedy}")
        return path

    def rows(self, key: str, required: Sequence[str], needed: bool = False) -> Iterator[Row]:
        if needed and not self.listed(key):
            raise InputError(f"{self.path}: no {USUAL_FILES[key][0]} is listed under {key}.")
        for place, name in self.listed(key):
            yield from self.rows_of(self.file(place, name), required)

    def rows_of(self, path: Path, required: Sequence[str]) -> list[Row]:
        table = read_table(path, required, comment=self.comment)
        for i, column in enumerate(table.columns):
            unknown = column and fold(column) not in _KNOWN_COLUMNS
            if unknown and any("".join(row.cells[i : i + 1]) for row in table.rows):
                hint = did_you_mean(column, KNOWN_COLUMNS)
                self.warn(str(path), f'the column "{column}" is not known, and is left out.{hint}')
        return table.rows

    def setup(self, name: str) -> str:
        """A setup's name, in the letter case in which it was first seen."""
        return self._setups.setdefault(name.casefold(), name)

    def came_from(self, key: Key, row: Row, columns: dict[str, str]) -> None:
        """Have errors in the fab's `key` name this row and its columns."""
        self.draft.origins["fab", *key] = Origin(row.place, columns)

    def warn(self, place: str, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            warnings.warn(f"{place}: {text}", InputWarning, stacklevel=2)
