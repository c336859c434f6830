"""Figures of means and changes over the sweep."""

from typing import Any

import plotly.graph_objects as go
import polars as pl

from simroute.studies.results.statistics import UNDECIDED, transitions
from simroute_viz.report.panels import LAYOUT, Panel, Panels
from simroute_viz.theme import BLUE, MUTED, ORANGE, colour, escape, translucent

_FEWEST_FOR_TRANSITIONS = 5


def means(panels: Panels) -> go.Figure:
    summary = panels.scaled(panels.analysis.summary, "mean", "low", "high")
    figure, parts = panels.figure(summary, panels.title)
    for panel in parts:
        draw(figure, panels, panel, "mean", "")
    return figure


def changes(panels: Panels, against: pl.DataFrame) -> go.Figure:
    """`against` holds the comparisons with the baseline."""
    figure, parts = panels.figure(against, f"change in {panels.analysis.metric.label}")
    for panel in parts:
        draw(figure, panels, panel, "gain", "gain_")
        figure.add_hline(0, line={"color": MUTED, "width": 1}, **panel.cell)
        if has_stages(panels) and panel.rows["policy"].n_unique() == 1:
            ends = transitions(panel.rows, panels.along or "", panels.analysis.lead)
            for point in (end for end in ends if end is not None):
                figure.add_vline(point, line={"color": MUTED, "dash": "dot"}, **panel.cell)
    return figure.update_yaxes(tickformat="+.1~%")


def has_dotted_lines(figure: go.Figure) -> bool:
    return any(shape.line.dash == "dot" for shape in figure.layout.shapes)


def heat_map(panels: Panels, rows: pl.DataFrame, column: str, title: str) -> go.Figure:
    """One policy over two swept keys. A change that could be chance stands in brackets."""
    keys = [panels.along or "", panels.others[0]]
    across, up = (rows[key].unique(maintain_order=True).to_list() for key in keys)
    cells = {(row[keys[0]], row[keys[1]]): row for row in rows.iter_rows(named=True)}
    grid = [[cells.get((x, y), {}) for x in across] for y in up]

    def text(row: dict[str, Any]) -> str:
        if (value := row.get(column)) is None:
            return ""
        number = f"{value:+.0%}" if column == "gain" else panels.analysis.scale.text(value)
        return f"({number})" if row.get("verdict") == UNDECIDED else number

    colours = [ORANGE, "white", BLUE][:: 1 if panels.analysis.lead == "higher" else -1]
    diverging = {"colorscale": colours, "zmid": 0, "colorbar_tickformat": "+.0%"}
    names = panels.study.names
    trace = go.Heatmap(
        x=[escape(names.value(keys[0], value)) for value in across],
        y=[escape(names.value(keys[1], value)) for value in up],
        z=[[row.get(column) for row in line] for line in grid],
        text=[list(map(text, line)) for line in grid],
        texttemplate="%{text}",
        hoverinfo="x+y+text",
        **(diverging if column == "gain" else {"colorscale": "Cividis", "showscale": False}),
    )
    figure = go.Figure(trace, LAYOUT | {"height": min(170 + 40 * len(up), 700)})
    figure.update_layout(title={"text": escape(title), "font_size": 14}, margin_t=40)
    figure.update_xaxes(title=escape(names.title(keys[0])), type="category", showgrid=False)
    return figure.update_yaxes(title=escape(names.title(keys[1])), type="category", showgrid=False)


def has_stages(panels: Panels) -> bool:
    values = panels.study.header.sweep.get(panels.along or "", ())
    return panels.along in panels.numeric and len(values) >= _FEWEST_FOR_TRANSITIONS


def transition_points(panels: Panels, against: pl.DataFrame) -> go.Figure:
    """Against the second key: where along the first each policy's lead begins and ends."""
    along, other = panels.along or "", panels.others[0]
    figure = go.Figure(layout=LAYOUT)
    for label, rows in panels.series(against):
        parts = rows.sort(other).partition_by(other)
        ends = (transitions(part, along, panels.analysis.lead) for part in parts)
        lower, higher = zip(*ends, strict=True)
        for end, points, marker in (("begins", lower, "up"), ("ends", higher, "down")):
            look = panels.look(label) | {"name": escape(f"{label}: lead {end}"), "legendgroup": ""}
            figure.add_scatter(x=[part[other][0] for part in parts], y=points, **look)
            figure.data[-1].marker.update(symbol=f"triangle-{marker}", size=11)
    axis = panels.study.names.axis
    return figure.update_xaxes(title=escape(axis(other))).update_yaxes(title=escape(axis(along)))


def draw(figure: go.Figure, panels: Panels, panel: Panel, centre: str, prefix: str) -> None:
    """A curve with a band for each policy, or points with bars where there is no order."""
    for label, rows in panels.series(panel.rows):
        x, look = panels.positions(rows), panels.look(label)
        middle, low, high = rows[centre], rows[f"{prefix}low"], rows[f"{prefix}high"]
        if panels.along in panels.numeric and len(rows) > 1:
            figure.add_scatter(
                x=x + x[::-1],
                y=low.fill_null(middle).to_list() + high.fill_null(middle).to_list()[::-1],
                mode="none",
                fill="toself",
                fillcolor=translucent(colour(panels.study.labels.index(label)), 0.15),
                hoverinfo="skip",
                showlegend=False,
                legendgroup=look["legendgroup"],
                **panel.cell,
            )
            look["mode"] = "lines+markers"
        else:
            bars = {"array": (high - middle).to_list(), "arrayminus": (middle - low).to_list()}
            look |= {"mode": "markers", "error_y": bars}
            look["marker"]["size"] = 10
            figure.update_layout(scattermode="group", scattergap=0.6)
        figure.add_scatter(x=x, y=middle.to_list(), **look, **panel.cell)
