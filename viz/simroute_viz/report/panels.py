"""How a study's settings are laid out: one key along the bottom, and a panel for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from textwrap import wrap
from typing import Any

import plotly.graph_objects as go
import polars as pl
from plotly.subplots import make_subplots

from simroute.studies.results.analysis import Analysis
from simroute.studies.results.study import Study
from simroute_viz.page import figure_html
from simroute_viz.theme import TEMPLATE, colour, dash, escape, symbol

MOST_PANELS, _COLUMNS, _MOST_TICKS = 12, 3, 6
LAYOUT = {
    "template": TEMPLATE,
    "legend": {"orientation": "h", "yref": "container", "yanchor": "top", "y": 1, "x": 0},
    "margin": {"t": 70},
}


@dataclass(frozen=True)
class Panels:
    """For one metric."""

    analysis: Analysis
    along: str | None
    """The target's key, or the numeric key with the most values, or else any key."""
    others: list[str]
    numeric: list[str]
    """The keys whose values are all finite numbers."""

    @classmethod
    def of(cls, analysis: Analysis) -> "Panels":
        study, days = analysis.study, analysis.days
        numeric = [
            k for k in study.axes if days[k].dtype.is_numeric() and days[k].is_finite().all()
        ]
        ranked = sorted(study.axes, key=lambda key: (key in numeric, days[key].n_unique()))
        along = ranked[-1] if ranked else None
        if target := study.header.target:
            along = target.keys[0]
        return cls(analysis, along, [key for key in study.axes if key != along], numeric)

    @property
    def study(self) -> Study:
        return self.analysis.study

    @property
    def title(self) -> str:
        """The metric with its unit, for an axis whose numbers are `scaled`."""
        return self.analysis.scale.titled(self.analysis.metric.label)

    def scaled(self, table: pl.DataFrame, *columns: str) -> pl.DataFrame:
        return table.with_columns(pl.col(*columns) * self.analysis.scale.factor)

    def figure(self, table: pl.DataFrame, title: str) -> tuple[go.Figure, list["Panel"]]:
        """An empty figure, and the rows of `table` for each of its panels."""
        parts = table.partition_by(self.others)[:MOST_PANELS] if self.others else [table]
        names = self.study.names
        columns = 2 if len(parts) == 4 else min(len(parts), _COLUMNS)
        rows = ceil(len(parts) / columns)
        figure = make_subplots(
            rows,
            columns,
            shared_yaxes="all",
            subplot_titles=[
                escape(names.setting(part.row(0, named=True), self.others)) for part in parts
            ],
            vertical_spacing=0.32 / rows,
            horizontal_spacing=0.04,
        )
        figure.update_layout(LAYOUT, height=110 + 300 * rows).update_annotations(font_size=14)
        kind = "linear" if self.along in self.numeric else "category"
        below = names.axis(self.along) if self.along in self.numeric and self.along else ""
        figure.update_xaxes(title=escape(below), type=kind)
        if below and self.along and table[self.along].n_unique() <= _MOST_TICKS:
            figure.update_xaxes(tickvals=table[self.along].unique().to_list())
        figure.update_yaxes(title=escape(title), col=1)
        cells = [{"row": n // columns + 1, "col": n % columns + 1} for n in range(len(parts))]
        return figure, list(map(Panel, parts, cells))

    def series(self, table: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        for label in self.study.labels:
            if len(rows := table.filter(policy=label)):
                yield label, rows.sort(self.along) if self.along in self.numeric else rows

    def positions(self, rows: pl.DataFrame) -> list[Any]:
        key = self.along or "policy"
        if key in self.numeric:
            return rows[key].to_list()
        return [wrapped(self.study.names.phrase(key, value)) for value in rows[key]]

    def look(self, label: str, number: int | None = None) -> dict[str, Any]:
        """What marks a policy's trace in every figure, or else a series with that `number`."""
        number = self.study.labels.index(label) if number is None else number
        return {
            "name": escape(label),
            "legendgroup": str(number),
            "line": {"color": colour(number), "dash": dash(number)},
            "marker": {"color": colour(number), "symbol": symbol(number), "size": 7},
        }


@dataclass(frozen=True)
class Panel:
    rows: pl.DataFrame
    cell: dict[str, int]


def wrapped(label: str, width: int = 18) -> str:
    """In short lines, so that a label need not be turned on its side or be cut off."""
    return "<br>".join(map(escape, wrap(label, width)))


def shown(figure: go.Figure) -> str:
    """As HTML, with each policy once in the legend, if there are several."""
    seen = set()
    for trace in figure.data:
        if trace.legendgroup and trace.showlegend is not False:
            trace.showlegend = trace.legendgroup not in seen
            seen.add(trace.legendgroup)
    if len(seen) == 1:
        figure.update_layout(showlegend=False, margin_t=35)
    height, figure.layout.height = figure.layout.height or 410, None
    return figure_html(figure, f"{height}px")
