"""Figures of means and gains over the sweep."""

import plotly.graph_objects as go
import polars as pl

from simroute.studies.statistics import UNDECIDED, transitions
from simroute.studies.targets.target import SHARES, Target
from simroute_viz.report.panels import LAYOUT, Panel, Panels
from simroute_viz.theme import BLUE, INK, MUTED, ORANGE, colour, escape, translucent

_FEWEST_FOR_TRANSITIONS = 5


def means(panels: Panels, metric: str) -> go.Figure:
    figure, parts = panels.figure(panels.study.summary.filter(metric=metric), spoken(metric))
    for panel in parts:
        _draw(figure, panels, panel, "mean", "")
    return figure


def answer(panels: Panels, target: Target, answers: pl.DataFrame) -> go.Figure:
    """The means at the values tried, with the target as a line and each answer ringed."""
    summary = panels.study.summary.filter(metric=target.metric)
    figure, parts = panels.figure(summary, spoken(target.metric))
    for panel in parts:
        _draw(figure, panels, panel, "mean", "")
        figure.add_hline(target.level, line={"color": INK, "width": 1}, **panel.cell)
        met = panel.rows.join(answers, ["policy", *panels.study.axes], "semi")
        for label, rows in panels.series(met):
            look = panels.look(label)
            look["marker"] |= {"symbol": "circle-open", "size": 20, "line": {"width": 2}}
            place = {"x": panels.positions(rows), "y": rows["mean"].to_list(), **panel.cell}
            figure.add_scatter(**place, **look, mode="markers", showlegend=False, hoverinfo="skip")
    title = f"{target.noun}s" if target.noun else f"{target.key} {target.unit}"
    figure.update_xaxes(title=escape(title.strip()))
    return figure.update_yaxes(tickformat=".1~%") if target.metric in SHARES else figure


def gains(panels: Panels, against: pl.DataFrame) -> go.Figure:
    """`against` holds one metric's comparisons with the baseline."""
    figure, parts = panels.figure(against, f"gain over {panels.study.header.baseline}")
    for panel in parts:
        _draw(figure, panels, panel, "gain", "gain_")
        figure.add_hline(0, line={"color": MUTED, "width": 1}, **panel.cell)
        if has_stages(panels) and panel.rows["policy"].n_unique() == 1:
            for point in filter(None, transitions(panel.rows, panels.along or "")):
                figure.add_vline(point, line={"color": MUTED, "dash": "dot"}, **panel.cell)
    return figure.update_yaxes(tickformat="+.1~%")


def heat_map(panels: Panels, rows: pl.DataFrame, column: str, title: str) -> go.Figure:
    """One policy over two swept keys. A gain that could be chance stands in brackets."""
    keys = [panels.along or "", panels.others[0]]
    across, up = (rows[key].unique(maintain_order=True).to_list() for key in keys)
    cells = {(row[keys[0]], row[keys[1]]): row for row in rows.iter_rows(named=True)}
    grid = [[cells.get((x, y), {}) for x in across] for y in up]

    def text(row: dict[str, object]) -> str:
        if (value := row.get(column)) is None:
            return ""
        number = f"{value:+.0%}" if column == "gain" else f"{value:.3g}"
        return f"({number})" if row.get("verdict") == UNDECIDED else number

    diverging = {"colorscale": [ORANGE, "white", BLUE], "zmid": 0, "colorbar_tickformat": "+.0%"}
    trace = go.Heatmap(
        x=list(map(escape, across)),
        y=list(map(escape, up)),
        z=[[row.get(column) for row in line] for line in grid],
        text=[list(map(text, line)) for line in grid],
        texttemplate="%{text}",
        hoverinfo="x+y+text",
        **(diverging if column == "gain" else {"colorscale": "Cividis"}),
    )
    figure = go.Figure(trace, LAYOUT | {"height": min(170 + 40 * len(up), 700)})
    figure.update_layout(title={"text": escape(title), "font_size": 14}, margin_t=40)
    figure.update_xaxes(title=escape(keys[0]), type="category", showgrid=False)
    return figure.update_yaxes(title=escape(keys[1]), type="category", showgrid=False)


def has_stages(panels: Panels) -> bool:
    values = panels.study.header.sweep.get(panels.along or "", ())
    return panels.along in panels.numeric and len(values) >= _FEWEST_FOR_TRANSITIONS


def transition_points(panels: Panels, against: pl.DataFrame) -> go.Figure:
    """Against the second key: where along the first each policy's lead begins and ends."""
    along, other = panels.along or "", panels.others[0]
    figure = go.Figure(layout=LAYOUT)
    for label, rows in panels.series(against):
        parts = rows.sort(other).partition_by(other)
        lower, higher = zip(*(transitions(part, along) for part in parts), strict=True)
        for end, points, marker in (("begins", lower, "up"), ("ends", higher, "down")):
            look = panels.look(label) | {"name": escape(f"{label}: lead {end}"), "legendgroup": ""}
            figure.add_scatter(x=[part[other][0] for part in parts], y=points, **look)
            figure.data[-1].marker.update(symbol=f"triangle-{marker}", size=11)
    return figure.update_xaxes(title=escape(other)).update_yaxes(title=escape(along))


def spoken(metric: str) -> str:
    return metric.replace("_", " ")


def _draw(figure: go.Figure, panels: Panels, panel: Panel, centre: str, prefix: str) -> None:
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
            look |= {"mode": "markers", "error_y": {"array": (high - middle).to_list()}}
            figure.update_layout(scattermode="group", scattergap=0.6)
        figure.add_scatter(x=x, y=middle.to_list(), **look, **panel.cell)
