"""One moment of a replay as an ordinary plotly figure. marks.js draws the same, moving."""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl
from plotly.subplots import make_subplots

from simroute_viz.replay.maps.captions import with_room
from simroute_viz.replay.maps.looks import LEGEND, LOOKS, LOST_DEMAND, Look, Trace
from simroute_viz.replay.maps.streets import Point, along_streets, street_graph
from simroute_viz.replay.scene import Scene
from simroute_viz.theme import TEMPLATE, escape

_ATTRIBUTES = {"text": "text", "position": "textposition", "hover": "hovertext"}


def still(scenes: Sequence[Scene], time: float) -> go.Figure:
    columns = len(scenes) if len(scenes) <= 3 else ceil(sqrt(len(scenes)))
    rows = ceil(len(scenes) / columns)
    titles = [scene.label for scene in scenes]
    figure = make_subplots(rows, columns, subplot_titles=titles, horizontal_spacing=0.02)
    for index, scene in enumerate(scenes):
        row, column = index // columns + 1, index % columns + 1
        traces = [
            LOOKS[name].trace | points_at(scene, name, time) | {"legendgroup": LOOKS[name].legend}
            for name in scene.marks
        ]
        background = [trace for trace in scene.background if trace["name"] != LOST_DEMAND["name"]]
        unlisted = [trace | {"showlegend": False} for trace in background + traces]
        figure.add_traces(unlisted, row, column)
        x_axis, y_axis = scene.bounds.axes(f"x{index + 1}" if index else "x")
        figure.update_xaxes(x_axis, row=row, col=column)
        figure.update_yaxes(y_axis, row=row, col=column)
        if scene.credit:
            corner = {"x": 1, "y": 0, "xref": "x domain", "yref": "y domain", "showarrow": False}
            figure.add_annotation(corner, text=scene.credit, font_size=11, row=row, col=column)
    drawn = {name for scene in scenes for name in scene.marks}
    figure.add_traces(
        [_key(LOOKS[name]) for names in LEGEND.values() for name in names if name in drawn]
    )
    return figure.update_layout(
        template=TEMPLATE, height=520 * rows, margin={"l": 10, "b": 10}, legend={"tracegroupgap": 0}
    )


def points_at(scene: Scene, name: str, time: float) -> Trace:
    """What a look's trace holds at a time."""
    look = LOOKS[name]
    rows = scene.marks[name].filter(pl.col("start") <= time, pl.col("end") > time)
    if name == "reason":
        rows = with_room(rows, scene.bounds)
    points: Trace = {"x": [], "y": []}
    on_streets = rows.height and (look.kind == "line" or "goal_x" in rows)
    graph = street_graph(scene.streets) if on_streets else None
    for row in rows.iter_rows(named=True):
        shape = _shape(scene, look, row, time)
        if graph is not None and "goal_x" in row:
            shape += along_streets(graph, [shape[-1], (row["goal_x"], row["goal_y"])])[1:]
        elif graph is not None:
            shape = along_streets(graph, shape)
        gap = [None] * (look.kind in ("line", "ahead"))
        points["x"] += [x for x, _ in shape] + gap
        points["y"] += [y for _, y in shape] + gap
    points |= {key: rows[column].to_list() for column, key in _ATTRIBUTES.items() if column in rows}
    if "story" in rows:
        told = scene.stories.select("id", "terms")[rows["story"]].iter_rows()
        points["hovertext"] = [f"<b>request {escape(id)}</b><br>{escape(t)}" for id, t in told]
    if look.sizes:
        sizes = [look.sizes[min(len(text), len(look.sizes) - 1)] for text in points["text"]]
        points["marker"] = look.trace["marker"] | {"size": sizes, "opacity": 1}
    if look.ramps:
        share = ((time - rows["start"]) / (rows["due"] - rows["start"])).fill_nan(1).clip(0, 1)
        ramped = {key: (a + (b - a) * share).to_list() for key, (a, b) in look.ramps.items()}
        points["marker"] = look.trace["marker"] | ramped
    return points


def _shape(scene: Scene, look: Look, row: dict[str, Any], time: float) -> list[Point]:
    if look.kind == "pin":
        return [(row["x"], row["y"])]
    if look.kind == "line":
        return list(zip(row["x"], row["y"], strict=True))
    times, x, y = (scene.tracks[column][row["track"]].to_numpy() for column in ("time", "x", "y"))
    here = float(np.interp(time, times, x)), float(np.interp(time, times, y))
    ahead = (time < times) & (times <= row["end"]) & (look.kind == "ahead")
    return [here, *zip(x[ahead].tolist(), y[ahead].tolist(), strict=True)]


def _key(look: Look) -> Trace:
    """A trace with no points, which keeps its entry in the legend whatever is on the map."""
    return look.trace | {"x": [None], "y": [None], "name": look.legend, "legendgroup": look.legend}
