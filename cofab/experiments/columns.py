"""A column of numbers from a user's table."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from cofab.errors import InputError
from cofab.experiments.samples import plain_text
from cofab.readers.tables import read_table

_SUMMARY_LABEL = re.compile(r"((grand |sub-? ?)?totals?|sum|average|mean):?", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`groups` holds the values by the text of another column, or all of them under ""."""

    place: str
    groups: dict[str, list[float]]
    notes: list[str]
    """On what was left out."""


def read_column(
    path: Path, name: str, by: str | None = None, sheet: str | None = None, positive: bool = False
) -> Column:
    """Leaves out blank cells and rows of totals. `positive` refuses a value of zero or less."""
    if not name.strip() or (by is not None and not by.strip()):
        raise InputError("a column's name cannot be empty.")
    table = read_table(path, [name] if by is None else [name, by], sheet=sheet)
    groups = defaultdict(list)
    blanks, notes = 0, []
    for row in table.rows:
        if not row.text(name):
            blanks += 1
            continue
        if _SUMMARY_LABEL.fullmatch(label := next(filter(None, row.cells))):
            notes.append(f'{row.place}: the row labelled "{label}" is left out.')
            continue
        value = row.number(name)
        if positive and value <= 0:
            cause = f"the transform needs values above zero, not {row.text(name)}."
            raise row.error(name, f"{cause} Use --method raw or --method exact.")
        groups["" if by is None else plain_text(row.text(by))].append(value)
    if not groups:
        raise InputError(f"{table.place}, {name}: the column has no values.")
    if blanks:
        notes.append(f"{table.place}, {name}: blank cells are left out ({blanks:,}).")
    return Column(f"{table.place}, {name}", dict(groups), notes)
