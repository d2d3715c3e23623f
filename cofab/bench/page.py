"""A benchmark's plots, as one page that needs no network."""

import html

import plotly.graph_objects as go

from cofab.bench.figures import Figures
from cofab.bench.tables import verdict


def bench_page(figures: Figures) -> str:
    plot = go.Figure(layout={"xaxis_title": "Simulated days", "yaxis_title": "Speed factor"})
    for case in figures["cases"]:
        progress = case["progress"]
        plot.add_scatter(
            x=progress["simulated_days"], y=progress["speed_factor"], name=case["label"]
        )
    body = f"<h1>{html.escape(figures['name'])}</h1><p>{verdict(figures)}</p>"
    return f'<!doctype html><meta charset="utf-8">{body}{plot.to_html(full_html=False)}'
