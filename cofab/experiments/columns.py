"""A column of numbers from a user's table."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from cofab.errors import InputError
from cofab.experiments.samples import plain_text
from cofab.readers.tables import read_table


@dataclass(frozen=True)
class Column:
    """`groups` holds the values by the text of another column, or all of them under ""."""

    place: str
    groups: dict[str, list[float]]
    blanks: int


def read_column(
    path: Path, name: str, by: str | None = None, sheet: str | None = None, positive: bool = False
) -> Column:
    """Blank cells are left out. With `positive`, a value of zero or less is refused."""
    if not name.strip() or (by is not None and not by.strip()):
        raise InputError("a column's name cannot be empty.")
    table = read_table(path, [name] if by is None else [name, by], sheet=sheet)
    groups = defaultdict(list)
    blanks = 0
    for row in table.rows:
        if not row.text(name):
            blanks += 1
            continue
        value = row.number(name)
        if positive and value <= 0:
            cause = f"the transform needs values above zero, not {row.text(name)}."
            raise row.error(name, f"{cause} Use --method raw or --method exact.")
        groups["" if by is None else plain_text(row.text(by))].append(value)
    if not groups:
        raise InputError(f"{table.place}, {name}: the column has no values.")
    return Column(f"{table.place}, {name}", dict(groups), blanks)
