"""Plotly figures as plain data."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's colours, which readers with colour blindness can tell apart, come first.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
GREY = "#dde2e9"
COLOURS = [BLUE, ORANGE, GREEN, RED, PINK, SKY, "#555555", "#b8a800"]
COLOURS += ["#332288", "#ddcc77", "#117733", "#882255", "#aa4499", "#44aa99", "#aaaaaa", "#8c510a"]
MOST_POINTS = 400
MOST_LINES = len(COLOURS)


def label(name: str) -> str:
    """Plotly reads tags and entities in the text that it draws."""
    return escape(name, quote=False)


def numbers(values: ArrayLike) -> list[float | None]:
    listed = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in listed]


def figure(traces: Sequence[Trace], x: str, y: str, height: int = 270, **layout: Any) -> Figure:
    """`layout` adds to the defaults, and to the axes key by key."""
    axis = {"gridcolor": "#edf0f4", "zerolinecolor": "#cfd5de", "automargin": True}
    defaults = {
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#3a4554"},
        "colorway": COLOURS,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"namelength": -1},
        "xaxis": axis | {"title": {"text": label(x), "standoff": 6}} | layout.pop("xaxis", {}),
        "yaxis": axis | {"title": {"text": label(y), "standoff": 6}} | layout.pop("yaxis", {}),
    }
    return {"data": list(traces), "layout": defaults | layout}


def over_time(
    series: Mapping[str, ArrayLike], unit: str, warmup_days: float, points: int = MOST_POINTS
) -> tuple[Figure, str]:
    """Lines of daily values, and a note on how they were thinned to about `points` each."""
    arrays = {name: np.asarray(values, dtype=float) for name, values in series.items()}
    width = max(1, math.ceil(max(map(len, arrays.values()), default=0) / points))
    traces = []
    for name, values in list(arrays.items())[:MOST_LINES]:
        starts = np.arange(0, len(values), width)
        ends = np.minimum(starts + width, len(values))
        means = np.add.reduceat(values, starts) / (ends - starts)
        mode = "lines" if len(means) > 1 else "markers"
        line = {"x": numbers((starts + ends) / 2), "y": numbers(means), "line": {"width": 1.5}}
        traces.append(line | {"name": label(name), "mode": mode})
    shade = {"type": "rect", "x0": 0, "x1": warmup_days, "yref": "paper", "y0": 0, "y1": 1}
    shade |= {"fillcolor": GREY, "opacity": 0.5, "line": {"width": 0}, "layer": "below"}
    notes = ["Daily." if width == 1 else f"Means of {width} days."]
    notes += ["The warm-up is shaded."] * bool(warmup_days)
    notes += [f"The first {MOST_LINES} of {len(arrays)} lines."] * (len(arrays) > MOST_LINES)
    layout = {"shapes": [shade] * bool(warmup_days), "yaxis": {"rangemode": "tozero"}}
    height = 270 + 10 * max(0, len(traces) - 2)  # The legend takes its room from the plot.
    return figure(traces, "Day", unit, height, **layout), " ".join(notes)


def stacked_bars(
    names: Sequence[str], parts: Mapping[str, tuple[str, Sequence[float]]], unit: str
) -> Figure:
    """A bar for each name, from the top down. `parts` gives each part's colour and lengths."""
    rows = [label(name) for name in names]
    traces = [
        {"type": "bar", "orientation": "h", "name": part, "y": rows, "x": numbers(lengths)}
        | {"marker": {"color": colour}}
        for part, (colour, lengths) in parts.items()
    ]
    axis = {"type": "category", "autorange": "reversed", "dtick": 1, "ticklabelstandoff": 6}
    height = max(170, 80 + 19 * len(names))
    return figure(traces, unit, "", height, barmode="stack", bargap=0.25, yaxis=axis)
