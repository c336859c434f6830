"""Figures of single days and runs."""

import numpy as np
import plotly.graph_objects as go
import polars as pl
from polars import col

from simroute_viz.report.panels import LAYOUT, Panels
from simroute_viz.theme import INK, escape

_MOST_POINTS = 3000
_BOX = {"lowerfence": 0.0, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 1.0}


def boxes(panels: Panels) -> go.Figure:
    study = panels.study
    table = (
        panels.scaled(panels.analysis.days, "value")
        .group_by(*study.axes, "policy", maintain_order=True)
        .agg(**{name: col("value").quantile(share, "linear") for name, share in _BOX.items()})
    )
    figure, parts = panels.figure(table, panels.title)
    for panel in parts:
        for label, rows in panels.series(panel.rows):
            look = panels.look(label)
            figure.add_box(
                x=panels.positions(rows),
                **{name: rows[name].to_list() for name in _BOX},
                **look | {"line": {"color": look["line"]["color"], "width": 1.3}},
                offsetgroup=look["legendgroup"],
                **panel.cell,
            )
    return figure.update_layout(boxmode="group" if panels.along else "overlay")


def against_time(panels: Panels) -> go.Figure:
    """A point for each policy and setting. The median leaves out runs that had to compile."""
    study, figure = panels.study, go.Figure(layout=LAYOUT)
    seconds = study.analysis("mean_decision_seconds").days.group_by(*study.axes, "policy")
    timed = seconds.agg(milliseconds=1000 * col("value").median())
    table = panels.scaled(panels.analysis.summary, "mean").join(timed, [*study.axes, "policy"])
    for label, rows in panels.series(table):
        figure.add_scatter(
            x=rows["milliseconds"].to_list(),
            y=rows["mean"].to_list(),
            text=[
                escape(study.names.setting(row, study.axes)) for row in rows.iter_rows(named=True)
            ],
            mode="markers",
            **panels.look(label),
        )
    figure.update_xaxes(title="milliseconds a decision", type="log")
    return figure.update_yaxes(title=escape(panels.title))


def pickups(panels: Panels, label: str) -> tuple[go.Figure, str]:
    """A policy's runs, with a line through those of the setting where moves lead to most."""
    keys, after = panels.study.axes, col("pickups_after_moves")
    runs = panels.study.runs.filter(col("error").is_null(), policy=label)
    table = runs.select(*keys, after, "served").collect()
    best = table.filter(after.mean().over(keys or pl.lit(0)).rank("dense", descending=True) == 1)
    figure, where = (
        go.Figure(layout=LAYOUT),
        panels.study.names.setting(best.row(0, named=True), keys),
    )
    for rows, name, opacity in ((table, "all runs", 0.15), (best, where or label, 0.9)):
        rows = rows.gather_every(len(rows) // _MOST_POINTS + 1)
        look = panels.look(label) | {"name": escape(name), "legendgroup": "", "opacity": opacity}
        figure.add_scatter(x=rows[:, -2].to_list(), y=rows[:, -1].to_list(), mode="markers", **look)
    figure.update_xaxes(title="pickups right after an anticipatory move")
    figure.update_yaxes(title="requests served")
    x, y = (best[name].to_numpy() for name in ("pickups_after_moves", "served"))
    if len(x) < 4 or x.min() == x.max():
        return figure, ""
    slope, intercept = np.polyfit(x, y, 1)
    ends, line = np.array([x.min(), x.max()]), {"color": INK, "width": 1.5}
    figure.add_scatter(x=ends, y=intercept + slope * ends, mode="lines", line=line, name="fit")
    return figure, f"The line has a slope of {slope:.3f}, over {len(x):,} runs."
