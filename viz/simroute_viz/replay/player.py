"""The page that plays scenes: its markup, and the data that the scripts in assets/ read."""

import gzip
import json
from base64 import b64encode
from collections.abc import Sequence
from importlib.resources import files
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go
import polars as pl
import polars.selectors as cs

from simroute_viz.page import Page
from simroute_viz.replay.clock import Clock
from simroute_viz.replay.ground import Bounds
from simroute_viz.replay.legend import legend_html, line_sample
from simroute_viz.replay.looks import LOOKS
from simroute_viz.replay.scene import Scene
from simroute_viz.replay.score import success_curves, verdict_of
from simroute_viz.theme import FAINT, MUTED, TEMPLATE, escape

_ASSETS = files("simroute_viz.replay") / "assets"
_SCRIPTS = ("marks.js", "map.js", "panel.js", "chart.js", "playback.js", "controls.js", "main.js")
_ALWAYS_COUNTED = ("served", "lost", "open")
_COUNTED_IF_ANY = ("failures", "restocks", "breakdowns")


def player_page(title: str, scenes: Sequence[Scene], clock: Clock) -> Page:
    curves = success_curves([s.run for s in scenes], [s.label for s in scenes], clock)
    data = {
        "stretches": clock.stretches,
        "pace": clock.pace,
        "looks": {
            name: {
                "legend": look.legend,
                "kind": look.kind,
                "trace": look.trace,
                "ramps": look.ramps,
            }
            for name, look in LOOKS.items()
        },
        "grounds": (grounds := _distinct([scene.ground for scene in scenes])),
        "scenes": [_scene_data(s) | {"ground": grounds.index(s.ground)} for s in scenes],
        "chart": {"data": [curve.to_plotly_json() for curve in curves], "layout": _chart(clock)},
    }
    packed = gzip.compress(
        json.dumps(data, separators=(",", ":"), allow_nan=False).encode(), 6, mtime=0
    )
    body = _asset("player.html").format(
        title=escape(title),
        notice=_notice(scenes, clock),
        count=len(scenes),
        panels="".join(_panel(scene, curve) for scene, curve in zip(scenes, curves, strict=True)),
        legend=legend_html(scenes),
        data=b64encode(packed).decode(),
    )
    return Page(title, body, _asset("player.css"), "\n".join(map(_asset, _SCRIPTS)))


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _distinct(items: Sequence[Any]) -> list[Any]:
    return [item for index, item in enumerate(items) if item not in items[:index]]


def _scene_data(scene: Scene) -> dict[str, Any]:
    x_axis, y_axis = scene.bounds.axes()
    return {
        "layout": {"template": TEMPLATE, "xaxis": x_axis, "yaxis": y_axis},
        "aspect": scene.bounds.width / scene.bounds.height,
        "tracks": _columns(scene.tracks, scene.bounds),
        "marks": {name: _columns(rows, scene.bounds) for name, rows in scene.marks.items()},
        "tally": _columns(scene.tally, scene.bounds),
        "notes": _columns(scene.notes, scene.bounds),
    }


def _columns(rows: pl.DataFrame, bounds: Bounds) -> dict[str, list[Any]]:
    places = cs.by_name("x", "y", require_all=False)
    return rows.with_columns(
        bounds.rounded(places & cs.float()),
        (places & cs.list()).list.eval(bounds.rounded(pl.element())),
    ).to_dict(as_series=False)


def _chart(clock: Clock) -> dict[str, Any]:
    skipped = [
        {"type": "rect", "x0": before[1], "x1": after[0], "y0": 0, "y1": 1, "yref": "paper"}
        | {"fillcolor": FAINT, "opacity": 0.6, "line": {"width": 0}, "layer": "below"}
        for before, after in pairwise(clock.stretches)
    ]
    axis = {"fixedrange": True, "automargin": False, "tickfont": {"color": MUTED}}
    return {
        "template": TEMPLATE,
        "showlegend": False,
        "hovermode": "x",
        "shapes": skipped,
        "xaxis": axis | {"range": [clock.start, clock.end], "showgrid": False, "nticks": 6},
        "yaxis": axis | {"range": [0, 1.02], "tickformat": ".0%", "dtick": 0.25, "showline": False},
    }


def _panel(scene: Scene, curve: go.Scatter) -> str:
    counted = [*_ALWAYS_COUNTED, *(name for name in _COUNTED_IF_ANY if scene.tally[name][-1])]
    return _asset("panel.html").format(
        label=scene.label,
        sample=line_sample(curve.line.to_plotly_json()),
        flag="" if scene.run.complete else '<span class="flag">incomplete run</span>',
        counts="".join(
            f'<span>{name} <b data-count="{name}"></b></span>' for name in (*counted, "distance")
        ),
        verdict=verdict_of(scene.run.metrics),
    )


def _notice(scenes: Sequence[Scene], clock: Clock) -> str:
    omissions = list(dict.fromkeys(note for scene in scenes for note in scene.omissions))
    if len(clock.stretches) > 1:
        share = clock.played / (clock.end - clock.start)
        omissions.append(f"it plays {len(clock.stretches)} periods, {share:.0%} of the time")
    if not omissions:
        return ""
    return f"This replay is thinned: {'; '.join(omissions)}. The figures count the whole run."
