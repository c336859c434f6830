"""The page that plays scenes: its markup, and the data that the scripts in assets/ read."""

from collections.abc import Sequence
from dataclasses import asdict
from importlib.resources import files
from typing import Any

from simroute_viz.page import Page
from simroute_viz.replay.clock import Clock
from simroute_viz.replay.history.tally import verdict_of
from simroute_viz.replay.history.timeline import BARS
from simroute_viz.replay.maps.looks import FOCUS, LOOKS
from simroute_viz.replay.maps.tiles import Tiles
from simroute_viz.replay.player.charts import charts_of, line_of
from simroute_viz.replay.player.legend import legend_html, line_sample
from simroute_viz.replay.player.packing import columns, packed, track_steps
from simroute_viz.replay.player.scales import length_scale, time_scale
from simroute_viz.replay.scene import Scene
from simroute_viz.theme import TEMPLATE, escape

_ASSETS = files("simroute_viz.replay.player") / "assets"
_SCRIPTS = (
    *("elements", "units", "playback", "controls", "layout", "panel", "timeline", "chart"),
    *(f"map/{name}" for name in ("marks", "router", "labels", "tiles", "gestures", "focus", "map")),
    *(f"card/{name}" for name in ("nearest", "card", "search", "comparison")),
    "main",
)
_ALWAYS_COUNTED = ("served", "lost", "open")
_COUNTED_IF_ANY = ("failures", "restocks", "breakdowns")


def player_page(title: str, scenes: Sequence[Scene], clock: Clock, tiles: Tiles) -> Page:
    runs = [scene.run for scene in scenes]
    backgrounds = _distinct([scene.background for scene in scenes])
    hidden = {name for scene in scenes for name in scene.hidden}
    data = {
        "nights": [[round(t, clock.decimals) for t in ends] for ends in clock.nights],
        "stretches": [[round(t, clock.decimals) for t in ends] for ends in clock.stretches],
        "pace": clock.pace,
        "time": time_scale(runs, clock.start, clock.end),
        "looks": {name: asdict(look) for name, look in LOOKS.items()},
        "focus": FOCUS,
        "hidden": sorted(hidden | (set() if tiles.shown else {"base map"})),
        "bars": [{"name": bar.name, "color": bar.colour, "free": bar.free} for bar in BARS],
        "tiles": tiles._asdict() | {"needsReferer": tiles.needs_referer},
        "backgrounds": backgrounds,
        "scenes": [
            _scene_data(scene, clock) | {"background": backgrounds.index(scene.background)}
            for scene in scenes
        ],
        "charts": charts_of(runs, clock),
    }
    days = dict.fromkeys(f"day {run.date}" for run in runs if run.date)
    body = _asset("player.html").format(
        title=escape(title),
        day=escape(", ".join(days)),
        notice=_notice(scenes, clock),
        count=len(scenes),
        panels="".join(_panel(scene, number) for number, scene in enumerate(scenes)),
        legend=legend_html(scenes),
        data=packed(data),
    )
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    return Page(title, body, _asset("player.css"), script)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _distinct(items: Sequence[Any]) -> list[Any]:
    return [item for index, item in enumerate(items) if item not in items[:index]]


def _scene_data(scene: Scene, clock: Clock) -> dict[str, Any]:
    bounds = scene.bounds
    x_axis, y_axis = bounds.axes()
    tables = ("tally", "notes", "timeline", "stories")
    return {
        "layout": {"template": TEMPLATE, "xaxis": x_axis, "yaxis": y_axis},
        "aspect": bounds.width / bounds.height,
        "geographic": bounds.geographic,
        "credit": scene.credit,
        "crowded": scene.crowded,
        "hasAllVehicles": scene.tracks.height == scene.run.vehicles.height,
        "length": length_scale(scene.run, bounds),
        "streets": scene.streets.select("forward", "backward").to_dict(as_series=False),
        "marks": {name: columns(rows, bounds, clock) for name, rows in scene.marks.items()},
        **{name: columns(getattr(scene, name), bounds, clock) for name in tables},
        **track_steps(scene.tracks, bounds, clock),
    }


def _panel(scene: Scene, number: int) -> str:
    counted = [*_ALWAYS_COUNTED, *(name for name in _COUNTED_IF_ANY if scene.tally[name][-1])]
    counted += ["distance"] * scene.run.has_distances
    return _asset("panel.html").format(
        label=scene.label,
        sample=line_sample(line_of(number)),
        flag="" if scene.run.complete else '<span class="flag">incomplete run</span>',
        counts="".join(f'<span>{name} <b data-count="{name}"></b></span>' for name in counted),
        verdict=verdict_of(scene.run),
    )


def _notice(scenes: Sequence[Scene], clock: Clock) -> str:
    omissions = list(dict.fromkeys(note for scene in scenes for note in scene.omissions))
    if len(clock.stretches) > 1:
        share = clock.played / (clock.end - clock.start)
        omissions.append(f"it plays {len(clock.stretches)} periods, {share:.0%} of the time")
    if not omissions:
        return ""
    return f"This replay is thinned: {'; '.join(omissions)}. The figures count the whole run."
