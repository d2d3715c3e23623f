"""The order files, and the initial WIP."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from cofab.errors import InputError
from cofab.readers.autosched.cells import YES_NO, Names, choice, distribution, label, parse_date
from cofab.readers.autosched.folder import ModelFolder
from cofab.readers.tables import Row
from cofab.scenario.units import LONGEST, format_duration
from cofab_federates.kernel.distributions import constant

_TICK = timedelta(microseconds=1)
_COLUMNS = {
    "name": "ORDER",
    "lot": "LOT",
    "wafers": "PIECES",
    "priority": "PRIOR",
    "start": "START",
    "every": "REPEAT",
    "releases": "RPT#",
    "lots": "LOTSPERRPT",
    "step": "CURSTEP",
}


def read_orders(folder: ModelFolder, replacements: Sequence[str | Path]) -> None:
    paths = [
        Path(f) if Path(f).is_file() else folder.file("--orders", str(f)) for f in replacements
    ]
    if not paths:
        remedy = " Name the order files to use instead, as in --orders order.txt --orders WIP.txt."
        paths = [folder.file(place, name, remedy) for place, name in folder.listed("ORDER_FILES")]
    rows = [row for path in paths for row in folder.rows_of(path, ["LOT", "PART", "START"])]
    if not rows:
        raise InputError(f"{folder.path}: no orders. Name a file of them with --orders.")
    zero = _time_zero(folder, rows)
    products = Names("product", folder.fab["products"])
    orders = folder.fab["orders"] = []
    for row in rows:
        folder.came_from(("orders", len(orders)), row, _COLUMNS)
        orders.append(_order(row, products.find(row, "PART"), zero))
        if choice(row, "HOTLOT", YES_NO):
            folder.warn(row.place, "hot lots outrank others, but do not reserve tools (HOTLOT).")


def _time_zero(folder: ModelFolder, rows: list[Row]) -> datetime:
    place, text = folder.option("SIM_START")
    try:
        return parse_date(text) if text else min(_date(row, "START") for row in rows)
    except ValueError as error:
        raise InputError(f"{place}, SIM_START: {error}") from None


def _order(row: Row, product: str, zero: datetime) -> dict[str, Any]:
    start = max(zero, _date(row, "START"))
    order: dict[str, Any] = {
        "name": row.text("ORDER") or product,
        "lot": row.required("LOT"),
        "product": product,
        "wafers": row.integer("PIECES", 25),
        "priority": row.integer("PRIOR", 10),
        "start": format_duration((start - zero) // _TICK),
        "lots": row.integer("LOTSPERRPT", 1),
    }
    if row.text("DUE"):
        offset = (_date(row, "DUE") - start) // _TICK
        if abs(offset) > LONGEST:
            raise row.error("DUE", "is over 1000 years from START.")
        order["due"] = constant(offset)
    if row.text("CURSTEP"):
        order["step"] = label(row, "CURSTEP")
    if row.text("REPEAT"):
        order["every"] = distribution(row, "RDIST", "REPEAT", "RUNITS")
        order["releases"] = row.integer("RPT#") if row.text("RPT#") else None
    return order


def _date(row: Row, column: str) -> datetime:
    try:
        return parse_date(row.required(column))
    except ValueError as error:
        raise row.error(column, str(error)) from None
