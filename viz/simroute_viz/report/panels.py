"""How a study's settings are laid out: one key along the bottom, and a panel for the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any

import plotly.graph_objects as go
import polars as pl
from plotly.subplots import make_subplots

from simroute.studies.findings import setting
from simroute.studies.study import Study
from simroute_viz.page import figure_html
from simroute_viz.theme import TEMPLATE, colour, dash, escape, symbol

MOST_PANELS, _COLUMNS = 12, 3
LAYOUT = {
    "template": TEMPLATE,
    "legend": {"orientation": "h", "yref": "container", "yanchor": "top", "y": 1, "x": 0},
    "margin": {"t": 70},
}


@dataclass(frozen=True)
class Panels:
    study: Study
    along: str | None
    """The target's key, or the numeric key with the most values, or else any key."""
    others: list[str]
    numeric: list[str]
    """The keys whose values are all finite numbers."""

    @classmethod
    def of(cls, study: Study) -> "Panels":
        days = study.days
        numeric = [
            k for k in study.axes if days[k].dtype.is_numeric() and days[k].is_finite().all()
        ]
        ranked = sorted(study.axes, key=lambda key: (key in numeric, days[key].n_unique()))
        along = ranked[-1] if ranked else None
        if target := study.header.target:
            along = target.key
        return cls(study, along, [key for key in study.axes if key != along], numeric)

    def figure(self, table: pl.DataFrame, title: str) -> tuple[go.Figure, list["Panel"]]:
        """An empty figure, and the rows of `table` for each of its panels."""
        parts = table.partition_by(self.others)[:MOST_PANELS] if self.others else [table]
        columns = 2 if len(parts) == 4 else min(len(parts), _COLUMNS)
        rows = ceil(len(parts) / columns)
        figure = make_subplots(
            rows,
            columns,
            shared_yaxes="all",
            subplot_titles=[
                escape(setting(part.row(0, named=True), self.others)) for part in parts
            ],
            vertical_spacing=0.32 / rows,
            horizontal_spacing=0.04,
        )
        figure.update_layout(LAYOUT, height=110 + 300 * rows).update_annotations(font_size=14)
        kind = "linear" if self.along in self.numeric else "category"
        figure.update_xaxes(title=escape(self.along or ""), type=kind)
        figure.update_yaxes(title=escape(title), col=1)
        cells = [{"row": n // columns + 1, "col": n % columns + 1} for n in range(len(parts))]
        return figure, list(map(Panel, parts, cells))

    def series(self, table: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
        for label in self.study.labels:
            if len(rows := table.filter(policy=label)):
                yield label, rows.sort(self.along) if self.along in self.numeric else rows

    def positions(self, rows: pl.DataFrame) -> list[Any]:
        values = rows[self.along or "policy"].to_list()
        return values if self.along in self.numeric else list(map(escape, values))

    def look(self, label: str) -> dict[str, Any]:
        """What marks a policy's trace, in every figure."""
        number = self.study.labels.index(label)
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


def shown(figure: go.Figure) -> str:
    """As HTML, with each policy once in the legend."""
    seen = set()
    for trace in figure.data:
        if trace.legendgroup and trace.showlegend is not False:
            trace.showlegend = trace.legendgroup not in seen
            seen.add(trace.legendgroup)
    height, figure.layout.height = figure.layout.height or 410, None
    return figure_html(figure, f"{height}px")
