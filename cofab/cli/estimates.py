"""Estimates and warnings as the commands print them."""

import json
import math
import sys
from collections.abc import Iterable
from typing import Any

from cofab.errors import InputError
from cofab.stats.intervals import Estimate


def texts(estimates: Iterable[Estimate | None]) -> list[str]:
    return ["-" if estimate is None else str(estimate) for estimate in estimates]


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, default=Estimate.to_json, allow_nan=False))


def figure_name(metric: str, unit: str | None) -> str:
    return f"{metric.removesuffix('_d')} ({unit})" if unit else metric


def parse_numbers(flag: str, text: str, count: int | None = None) -> list[float]:
    """Numbers with commas between them."""
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if (
        not numbers
        or len(numbers) != (count or len(numbers))
        or not all(map(math.isfinite, numbers))
    ):
        form = {None: "numbers with commas between them", 1: "a number", 2: "two numbers"}[count]
        raise InputError(f'{flag}: must be {form}{", or theory" * bool(count)}, not "{text}".')
    return numbers
