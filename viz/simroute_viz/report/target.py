"""The search for a target: a chart and a table of what each value that was tried gave."""

from collections.abc import Iterator
from math import inf
from typing import Any

import plotly.graph_objects as go
import polars as pl

from simroute.record.metrics.catalogue import METRICS
from simroute.record.metrics.scales import scale_of
from simroute.studies.targets import roster, sentences
from simroute.studies.targets.target import Target
from simroute_viz.report import curves, markup
from simroute_viz.report.panels import LAYOUT, Panels, shown
from simroute_viz.theme import INK, escape

_RING = {"symbol": "circle-open", "size": 20, "line": {"width": 2}}
_LEVEL = {"color": INK, "width": 1}


def chart(panels: Panels, target: Target) -> Iterator[str]:
    study = panels.study
    tried = _tried(panels, target)
    drawn = tried.filter(pl.col("mean") < inf)
    if drawn.is_empty():
        return
    scale = sentences.scale(study)
    title = scale.titled(panels.analysis.metric.label)
    drawn = drawn.with_columns(pl.col("mean", "low", "high").replace(inf, None) * scale.factor)
    draw = _rosters if target.is_roster else _curves
    yield shown(draw(panels, drawn, title, target.level * scale.factor))
    ringed = "cheapest roster" if target.is_roster else "least value"
    yield markup.note(
        "The level line is the target."
        + f" A ring marks the {ringed} that meets it." * drawn["is_answer"].any()
        + " Where lost requests make the figure endless, no point is drawn."
        * (len(drawn) < len(tried))
    )


def table(panels: Panels, target: Target) -> str:
    study, names = panels.study, panels.study.names
    costs = _tried(panels, target)["cost"]
    money = scale_of(METRICS["cost"], study.header.units, costs)
    keys, rows = [*study.varied, "policy"], []
    for answer in study.answers:
        points = {at: point for at, point in answer.curve.items() if point}
        order = sorted(points, key=lambda at: (sum(points[at].costs) * target.is_roster, at))
        for at in order:
            point = points[at]
            enough = (
                "the answer" if at == answer.value else "yes" if target.suffices(point) else "no"
            )
            rows.append(
                [
                    *(names.value(key, answer.which[key]) for key in keys),
                    *(names.value(key, value) for key, value in target.settings(at).items()),
                    *(sentences.figure(study, point), enough, f"{point.days_met} of {point.days}"),
                    *[money.text(point.cost_per_day)] * study.is_priced,
                ]
            )
    heads = [*map(names.title, (*keys, *target.keys)), panels.analysis.metric.label]
    heads += ["enough", f"{study.unit}s met", *["cost per day"] * study.is_priced]
    return markup.table("What was tried", heads, rows, len(rows))


def _tried(panels: Panels, target: Target) -> pl.DataFrame:
    """A row for each point of each curve."""
    study = panels.study
    rows = [
        answer.which
        | dict(zip(target.keys, at, strict=True))
        | {"mean": point.mean, "low": point.low, "high": point.high, "cost": point.cost_per_day}
        | {"is_answer": at == answer.value, "words": sentences.spoken(study, at), "size": sum(at)}
        for answer in study.answers
        for at, point in answer.curve.items()
        if point
    ]
    kinds: dict[str, Any] = {key: study.runs.collect_schema()[key] for key in panels.analysis.keys}
    kinds |= dict.fromkeys(("mean", "low", "high", "cost", "size"), pl.Float64)
    return pl.DataFrame(rows, kinds | {"is_answer": pl.Boolean, "words": pl.String})


def _curves(panels: Panels, tried: pl.DataFrame, title: str, level: float) -> go.Figure:
    figure, parts = panels.figure(tried, title)
    for panel in parts:
        curves.draw(figure, panels, panel, "mean", "")
        figure.add_hline(level, line=_LEVEL, **panel.cell)
        for label, rows in panels.series(panel.rows.filter("is_answer")):
            _ring(figure, panels.look(label), panels.positions(rows), rows, **panel.cell)
    return figure


def _rosters(panels: Panels, tried: pl.DataFrame, title: str, level: float) -> go.Figure:
    """Each roster by what it costs, or else by its size."""
    study, figure = panels.study, go.Figure(layout=LAYOUT)
    priced = any(roster.is_priced(answer.curve) for answer in study.answers)
    along = "cost" if priced else "size"
    for number, rows in enumerate(tried.partition_by(*study.varied, "policy")):
        first = rows.row(0, named=True)
        look = panels.look(study.names.setting(first, [*study.varied, "policy"]), number)
        place = {"x": rows[along].to_list(), "y": rows["mean"].to_list()}
        figure.add_scatter(**place, **look, text=list(map(escape, rows["words"])), mode="markers")
        answer = rows.filter("is_answer")
        _ring(figure, look, answer[along].to_list(), answer)
    money = scale_of(METRICS["cost"], study.header.units, [])
    figure.add_hline(level, line=_LEVEL)
    figure.update_xaxes(title=escape(money.titled("cost per day") if priced else "vehicles in all"))
    return figure.update_yaxes(title=escape(title))


def _ring(
    figure: go.Figure, look: dict[str, Any], x: list[Any], rows: pl.DataFrame, **cell: int
) -> None:
    look = look | {"marker": look["marker"] | _RING, "showlegend": False, "hoverinfo": "skip"}
    figure.add_scatter(x=x, y=rows["mean"].to_list(), mode="markers", **look, **cell)
