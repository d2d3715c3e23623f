"""Reading a user's table of lots: when each started and when it finished."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from cofab.errors import InputError, did_you_mean
from cofab.readers.tables import Row, Table, read_table

# The columns looked for when the user names none. The second pair is that of Cofab's lots.csv.
USUAL_COLUMNS = (("start", "finish"), ("released_d", "finished_d"))
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d+[- ][^\W\d]{3}|[^\W\d]{3,9}\.? \d")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?:([T ]) *(\d{1,2})(:.*))?")
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_YES = ("1", "true", "yes", "y", "x")
_NO = ("", "0", "false", "no", "n")


@dataclass(frozen=True)
class LotRecord:
    """Times are in days. `finish` is infinite for a lot that is still in process."""

    start: float
    finish: float
    product: str
    scrapped: bool


@dataclass(frozen=True)
class Layout:
    """What the user said about the file."""

    start: str | None = None
    finish: str | None = None
    date_format: str | None = None
    fab: str | None = None


def read_lots(path: Path, layout: Layout) -> list[LotRecord]:
    table, start, finish = _find_table(path, layout)
    clock = _Clock(layout.date_format)
    lots = []
    for row in _rows_of_fab(table, layout.fab):
        began = clock.days(row, start)
        ended = clock.days(row, finish) if row.text(finish) else math.inf
        if ended < began:
            raise row.error(finish, f'"{row.text(finish)}" is before the start of the lot.')
        lots.append(LotRecord(began, ended, row.text("product"), _is_scrapped(row)))
    return lots


def _find_table(path: Path, layout: Layout) -> tuple[Table, str, str]:
    failures = []
    for usual_start, usual_finish in USUAL_COLUMNS:
        start, finish = layout.start or usual_start, layout.finish or usual_finish
        try:
            return read_table(path, [start, finish]), start, finish
        except InputError as error:
            failures.append(str(error))
    hint = " Name the columns with --start and --finish." if "no column" in failures[0] else ""
    specific = [failure for failure in failures if "no column" not in failure]
    raise InputError(specific[0] if specific else failures[0] + hint)


def _rows_of_fab(table: Table, fab: str | None) -> list[Row]:
    rows = [row for row in table.rows if not _TOTAL.fullmatch(row.cells[0])]
    names = list(dict.fromkeys(row.text("fab") for row in rows))
    if fab is None and len(names) > 1:
        listed = ", ".join(names[:10])
        raise InputError(f"{table.place}: it has several fabs. Choose one with --fab: {listed}.")
    if fab is not None and fab not in names:
        raise InputError(f'{table.place}: no lot of the fab "{fab}".{did_you_mean(fab, names)}')
    return [row for row in rows if fab in (None, row.text("fab"))]


def _is_scrapped(row: Row) -> bool:
    word = row.text("scrapped").casefold()
    if word not in _YES + _NO:
        raise row.error("scrapped", f'"{row.text("scrapped")}" is neither yes nor no.')
    return word in _YES


class _Clock:
    """Reads numbers of days or dates, and refuses a file that mixes them."""

    def __init__(self, date_format: str | None) -> None:
        self._format = date_format
        self._kind = ""

    def days(self, row: Row, column: str) -> float:
        text = row.required(column)
        if self._format or _DATE.match(text):
            moment = self._date(row, column, text)
            kind = "a date with a time zone" if moment.tzinfo else "a date"
            days = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86400
        else:
            kind, days = "a number of days", row.number(column)
        self._kind = self._kind or kind
        if kind != self._kind:
            raise row.error(column, f'"{text}" is {kind}, but the first time is {self._kind}.')
        return days

    def _date(self, row: Row, column: str, text: str) -> datetime:
        try:
            if self._format:
                return datetime.strptime(text, self._format)
            if match := _YEAR_FIRST.fullmatch(text):
                year, month, day, _, hour, rest = match.groups()
                time = f"T{hour:0>2}{rest}" if hour else ""
                return datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}{time}")
        except (ValueError, re.error):
            pass
        if self._format:
            raise row.error(column, f'"{text}" does not match --date-format "{self._format}".')
        raise row.error(
            column,
            f'"{text}" is not a date like 2025-03-31 14:05. '
            'Say how it is written, as in --date-format "%d/%m/%Y %H:%M".',
        )
