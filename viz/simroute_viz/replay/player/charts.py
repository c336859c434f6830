"""The charts beside the maps: the share served, and whatever a policy traced."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import polars as pl

from simroute.record.metrics.measure import success_course
from simroute.record.run import Run
from simroute_viz.replay.clock import Clock
from simroute_viz.replay.history.tally import at_most
from simroute_viz.replay.maps.looks import Trace
from simroute_viz.theme import FAINT, MUTED, TEMPLATE, colour, dash, escape, symbol

_POINTS, _MOST_TRACED, _MOST_LABELS, _LONGEST_LABEL = 1_500, 6, 8, 14

Chart = dict[str, Any]
"""A `title`, a plotly figure's `data` and `layout`, and the `rows` of labels up its side.

A trace of what a policy recorded has its run's number as `meta`, so that the heading can name it.
"""


def line_of(run: int) -> Trace:
    return {"color": colour(run), "dash": dash(run), "width": 2.5, "shape": "hv"}


def charts_of(runs: Sequence[Run], clock: Clock) -> list[Chart]:
    percent = {"range": [0, 1.04], "tickformat": ".0%", "dtick": 0.5}
    curves = [_share_served(run, clock) | {"line": line_of(n)} for n, run in enumerate(runs)]
    traced = pl.concat([run.trace.with_columns(run=n) for n, run in enumerate(runs)])
    return [
        _chart("Share served so far", curves, percent, clock),
        *(
            chart
            for rows in traced.partition_by("name")[:_MOST_TRACED]
            for chart in _traced(rows, clock)
        ),
    ]


def _share_served(run: Run, clock: Clock) -> Trace:
    """Held level to the end of the clock."""
    ended = pl.col("served") + pl.col("lost")
    course = success_course(run).filter(ended > 0).select("time", share=pl.col("served") / ended)
    course = at_most(course, _POINTS)
    times, shares = course["time"].to_list(), course["share"].round(4).to_list()
    if times and run.complete:
        times, shares = [*times, clock.end], [*shares, shares[-1]]
    return {"x": times, "y": shares, "mode": "lines"}


def _traced(rows: pl.DataFrame, clock: Clock) -> Iterator[Chart]:
    """Of one name, the values as lines and the labels as marks. `text` is what the heading says."""
    name = rows["name"][0]
    lines = [
        {"x": part["time"].to_list(), "y": part["value"].to_list(), "mode": "lines"}
        | {"line": line_of(part["run"][0]) | {"width": 1.5}}
        | {"text": [f"{value:,.4g}" for value in part["value"]], "meta": part["run"][0]}
        for part in _by_run(rows.filter(pl.col("value").is_finite()))
    ]
    if lines:
        yield _chart(name, lines, {"nticks": 4, "tickformat": ".3~g"}, clock)
    labelled = rows.filter(pl.col("label") != "")
    labels = labelled["label"].unique(maintain_order=True).to_list()[:_MOST_LABELS]
    marks = [
        {"x": part["time"].to_list(), "text": part["label"].to_list(), "mode": "markers"}
        | {"meta": part["run"][0]}
        | {"y": [labels.index(label) if label in labels else None for label in part["label"]]}
        | {"marker": {"color": colour(part["run"][0]), "symbol": symbol(part["run"][0]), "size": 4}}
        for part in _by_run(labelled)
    ]
    if marks:
        ticks = [escape(label[:_LONGEST_LABEL]) for label in labels]
        axis = {"tickvals": list(range(len(labels))), "ticktext": ticks}
        axis |= {"range": [len(labels) - 0.5, -0.5]}
        yield _chart(name, marks, axis, clock) | {"rows": [t[:_LONGEST_LABEL] for t in labels]}


def _by_run(rows: pl.DataFrame) -> list[pl.DataFrame]:
    return [at_most(part, _POINTS) for part in rows.partition_by("run")]


def _chart(title: str, data: list[Trace], y_axis: dict[str, Any], clock: Clock) -> Chart:
    skipped = [
        {"type": "rect", "x0": before[1], "x1": after[0], "y0": 0, "y1": 1, "yref": "paper"}
        | {"fillcolor": FAINT, "opacity": 0.6, "line": {"width": 0}, "layer": "below"}
        for before, after in pairwise(clock.stretches)
    ]
    axis = {"automargin": False, "tickfont": {"color": MUTED}}
    layout = {
        "template": TEMPLATE,
        "showlegend": False,
        "shapes": skipped,
        "xaxis": axis | {"range": [clock.start, clock.end], "showgrid": False, "tickangle": 0},
        "yaxis": axis | {"showline": False} | y_axis,
    }
    return {"title": title, "data": data, "layout": layout, "rows": []}
