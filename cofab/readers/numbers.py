"""Numbers as spreadsheets write them, with either decimal mark and with thousands grouped."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

_PLAIN = re.compile(r"[+-]?(\d{1,30}\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,'\u2019\s]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.'\u2019\s]\d{3})+(,\d*)?"),
}


def _read(text: str, mark: str) -> Decimal | None:
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d+\-{mark}]", "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".")
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark that most cells can only be read with, or "" if none settles it."""
    votes = 0
    for cell in cells:
        if "," in cell or "." in cell:
            votes += (_read(cell, ".") is not None) - (_read(cell, ",") is not None)
            if abs(votes) >= 100:
                break
    return "" if votes == 0 else "." if votes > 0 else ","


def parse_number(text: str, file_mark: Callable[[], str]) -> Decimal:
    """`file_mark` is asked only about numbers like 1,234. Raises ValueError with the cause."""
    text = text.replace("\u2212", "-")
    if _EITHER.fullmatch(text):
        mark = file_mark()
        if not mark and "," in text:
            raise ValueError(
                f'"{text}" could be {text.replace(",", "")} or {text.replace(",", ".")}. '
                "Write it as one of those."
            )
        marks = mark or "."
    else:
        marks = ".,"
    for mark in marks:
        number = _read(text, mark)
        if number is not None:
            return number
    raise ValueError(f'"{text[:60]}" is not a number.')
