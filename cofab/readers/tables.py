"""Tables from delimited text or a workbook, read by header, however they were saved."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path

from cofab.errors import InputError, did_you_mean
from cofab.readers.numbers import decimal_mark, parse_number
from cofab.readers.text import decode, read_bytes

HEADER_WITHIN_ROWS = 30
LARGEST_UNPACKED_BYTES = 2**30
SEPARATORS = "\t;,|"

Record = tuple[int, list[str]]


def fold(name: str) -> str:
    """What is left of a column or sheet name once case, spaces and underscores are ignored."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFC", name)).casefold()


@dataclass
class Table:
    place: str
    columns: list[str]
    rows: list["Row"] = field(default_factory=list)
    _positions: dict[str, int | None] = field(default_factory=dict)

    def position(self, column: str) -> int | None:
        if column not in self._positions:
            found = [i for i, name in enumerate(self.columns) if fold(name) == fold(column)]
            exact = [i for i in found if self.columns[i] == column]
            if len(exact or found) > 1:
                raise InputError(f'{self.place}: the column "{column}" appears twice.')
            self._positions[column] = next(iter(exact or found), None)
        return self._positions[column]

    @cached_property
    def mark(self) -> str:
        return decimal_mark(cell for row in self.rows for cell in row.cells)


@dataclass(slots=True)
class Row:
    """A cell that is blank, or whose column is absent, reads as "" or as the default given."""

    table: Table
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return f"{self.table.place}, line {self.line}"

    def error(self, column: str, cause: str) -> InputError:
        return InputError(f"{self.place}, {column}: {cause}")

    def text(self, column: str) -> str:
        position = self.table.position(column)
        return "" if position is None or position >= len(self.cells) else self.cells[position]

    def required(self, column: str) -> str:
        if not (text := self.text(column)):
            raise self.error(column, "a value is needed.")
        return text

    def decimal(self, column: str, default: float | None = None) -> Decimal:
        if default is not None and not self.text(column):
            return Decimal(default)
        try:
            return parse_number(self.required(column), lambda: self.table.mark)
        except ValueError as error:
            raise self.error(column, str(error)) from None

    def number(self, column: str, default: float | None = None) -> float:
        return float(self.decimal(column, default))

    def integer(self, column: str, default: int | None = None) -> int:
        number = self.decimal(column, default)
        if number != number.to_integral_value():
            raise self.error(column, f'"{self.text(column)}" is not a whole number.')
        return int(number)


def read_table(
    path: Path, required: Sequence[str], *, sheet: str | None = None, comment: str | None = None
) -> Table:
    """Read the table whose header has the `required` columns.

    Rows above the header, empty rows, and rows that start with `comment` are left out. In a
    workbook the table is on `sheet`, or else on the first sheet that has those columns.
    """
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        readings = _sheets(data, path, sheet)
    else:
        readings = _separations(unicodedata.normalize("NFC", decode(data, path)), path, required)
    closest: tuple[int, int, list[str]] = (0, 0, [])
    for place, records in readings:
        filled = _filled(records, comment)
        for _, cells in islice(filled, HEADER_WITHIN_ROWS):
            header = [cell.lstrip("#").strip() for cell in cells]
            found = _found(required, header)
            if found == len(required):
                table = Table(place, header)
                table.rows = [Row(table, line, row) for line, row in filled if row != cells]
                _check_widths(table)
                return table
            closest = max(closest, (found, len(header), header), key=lambda best: best[:2])
    header = closest[2]
    if not header:
        raise InputError(f"{path}: no table in it; expected the columns {', '.join(required)}.")
    missing = next(name for name in required if not _found([name], header))
    hint = did_you_mean(missing, header) or f" It has: {', '.join(header[:20])[:300]}."
    raise InputError(f'{path}{f", sheet {sheet}" if sheet else ""}: no column "{missing}".{hint}')


def _found(required: Sequence[str], header: Iterable[str]) -> int:
    present = {fold(cell.lstrip("#")) for cell in header}
    return sum(fold(name) in present for name in required)


def _filled(records: Iterable[Record], comment: str | None) -> Iterator[Record]:
    for line, raw in records:
        if any(raw):
            cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
            if any(cells) and not (comment and cells[0].startswith(comment)):
                yield line, cells


def _check_widths(table: Table) -> None:
    width = len(table.columns)
    for row in table.rows:
        if any(row.cells[width:]):
            raise InputError(
                f"{row.place}: more cells than the {width} columns of the header. "
                "Put quotes around a cell that holds the separator."
            )


def _separations(
    text: str, path: Path, required: Sequence[str]
) -> Iterator[tuple[str, Iterable[Record]]]:
    """The text split by each separator, the likeliest first."""
    top = text[:65536].split("\n")[: 2 * HEADER_WITHIN_ROWS]
    headers = [line for line in top if all(fold(name) in fold(line) for name in required)]
    sample = "".join(headers or top)
    # A single column has no separator, and its cells may then hold decimal commas.
    for separator in sorted(SEPARATORS, key=sample.count, reverse=True):
        yield str(path), _split(text, separator, path)


def _split(text: str, separator: str, path: Path) -> Iterator[Record]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and cells[-1].endswith("\n"):
                raise csv.Error("a quote is opened and never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}.") from None


def _sheets(data: bytes, path: Path, sheet: str | None) -> Iterator[tuple[str, Iterable[Record]]]:
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {LARGEST_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        chosen = [s for s in book.worksheets if sheet is None or fold(s.title) == fold(sheet)]
        for page in chosen:
            # Some writers state a wrong size, which would cut the sheet short.
            page.reset_dimensions()
            rows = [[_cell_text(v) for v in row] for row in page.iter_rows(values_only=True)]
            width = max(map(len, rows), default=0)
            padded = (row + [""] * (width - len(row)) for row in rows)
            yield f"{path}, sheet {page.title}", enumerate(padded, 1)
    # openpyxl raises whatever its XML and zip layers do.
    except Exception as error:
        raise InputError(f"{path}: not a readable workbook: {error}.") from None
    if not chosen:
        raise InputError(f'{path}: no sheet "{sheet}".{did_you_mean(sheet or "", book.sheetnames)}')


def _cell_text(value: object) -> str:
    if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", repr(value)):
        return f"{value!r}0"  # A fourth decimal, so that it cannot pass for grouped thousands.
    return "" if value is None else unicodedata.normalize("NFC", str(value))
