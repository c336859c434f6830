"""The page's legend. Each entry is a button that hides or shows what it stands for."""

from collections.abc import Sequence

from simroute_viz.replay.history.timeline import BARS
from simroute_viz.replay.maps.looks import LEGEND, LOOKS, Trace
from simroute_viz.replay.scene import Scene
from simroute_viz.theme import MUTED, css_colour

_CROSS = "M-.7-.7L.7.7M-.7.7L.7-.7"
_CIRCLE = "M-1 0A1 1 0 1 0 1 0A1 1 0 1 0-1 0Z"
_SQUARE = "M-1-1H1V1H-1Z"
# Plotly's symbols, at a radius of 1.
_OUTLINES = {
    "circle": _CIRCLE,
    "circle-x": _CIRCLE + _CROSS,
    "square": _SQUARE,
    "square-x": _SQUARE + "M-1-1L1 1M-1 1L1-1",
    "diamond": "M0-1.3L1.3 0L0 1.3L-1.3 0Z",
    "triangle-up": "M-1.15.7H1.15L0-1Z",
    "triangle-down": "M-1.15-.7H1.15L0 1Z",
    "x-thin": "M-1-1L1 1M-1 1L1-1",
    "cross-thin": "M-1.3 0H1.3M0-1.3V1.3",
    "hexagon": "M0-1L.87-.5V.5L0 1L-.87.5V-.5Z",
    "hexagram": "M0-1.2L.35-.6H1.04L.7 0L1.04.6H.35L0 1.2L-.35.6H-1.04L-.7 0L-1.04-.6H-.35Z",
    "pentagon": "M0-1L.95-.31L.59.81H-.59L-.95-.31Z",
    "hourglass": "M-1-1H1L-1 1H1Z",
    "octagon": "M-.4-1H.4L1-.4V.4L.4 1H-.4L-1 .4V-.4Z",
    "star": "M0-1.2L.3-.4H1.2L.45.15L.75 1L0 .5L-.75 1L-.45.15L-1.2-.4H-.3Z",
    "star-diamond": "M0-1.4Q.2-.2 1.4 0Q.2.2 0 1.4Q-.2.2-1.4 0Q-.2-.2 0-1.4Z",
}
_DASHES = {"solid": "none", "dot": "2 2", "dash": "6 3", "dashdot": "6 2 2 2", "longdash": "10 3"}
_SAMPLE_TEXT = {"loaded": "2", "broken": "!", "reason": "why"}
_LARGEST_RADIUS = 8.5
_TILE = "M-9-5L-3-7L3-5L9-7V5L3 7L-3 5L-9 7ZM-3-7V5M3-5V7"


def legend_html(scenes: Sequence[Scene]) -> str:
    drawn = [name for name in LOOKS if any(name in scene.marks for scene in scenes)]
    groups = {
        heading: [_entry(LOOKS[name].legend, drawn) for name in names if name in drawn]
        for heading, names in LEGEND.items()
    }
    layers = {trace["name"]: trace for scene in scenes for trace in scene.background}
    groups["Layers"] = [_button(name, _layer(trace)) for name, trace in layers.items()]
    if any(scene.bounds.geographic for scene in scenes):
        groups["Layers"].append(_button("base map", _path(_TILE, stroke=MUTED)))
    seen = {number for scene in scenes for number in scene.timeline["bar"].explode().unique()}
    groups["Timeline"] = [
        f"<span>{_svg(_path('M-12-5H12V5H-12Z', fill=bar.colour))}{bar.name}</span>"
        for number, bar in enumerate(BARS)
        if number in seen
    ]
    return "".join(
        f'<div data-group="{heading}"><h2>{heading}</h2>{"".join(entries)}</div>'
        for heading, entries in groups.items()
        if entries
    )


def line_sample(line: Trace) -> str:
    """A short piece of a plotly line, as SVG."""
    return _svg(_stroke(line))


def _layer(trace: Trace) -> str:
    if "line" in trace:
        return _stroke(trace["line"])
    return f'<circle r="7" fill="{trace["colorscale"][1][1]}" style="filter: blur(1.5px)"/>'


def _entry(legend: str, drawn: Sequence[str]) -> str:
    return _button(legend, "".join(_shape(name) for name in drawn if LOOKS[name].legend == legend))


def _button(legend: str, shapes: str) -> str:
    return f'<button data-legend="{legend}" aria-pressed="true">{_svg(shapes)}{legend}</button>'


def _svg(shapes: str) -> str:
    return f'<svg class="sample" viewBox="-15 -10 30 20" aria-hidden="true">{shapes}</svg>'


def _path(outline: str, fill: str = "none", stroke: str = "none", more: str = "") -> str:
    style = f"fill: {css_colour(fill)}; stroke: {css_colour(stroke)}"
    return f'<path d="{outline}" style="{style}" {more}/>'


def _stroke(line: Trace) -> str:
    pen = f'stroke-width="{max(line["width"], 1.5)}" stroke-dasharray="{_DASHES[line["dash"]]}"'
    return _path("M-15 0H15", stroke=line["color"], more=pen)


def _shape(name: str) -> str:
    trace = LOOKS[name].trace
    if "line" in trace:
        return _stroke(trace["line"])
    marker, shape = trace["marker"], ""
    if "symbol" in marker:
        radius, edge = min(0.45 * marker["size"], _LARGEST_RADIUS), marker["line"]
        size = f'transform="scale({radius:g})" stroke-width="{edge["width"] / radius:.2f}"'
        shape = _path(_OUTLINES[marker["symbol"]], marker["color"], edge["color"], size)
    if name in _SAMPLE_TEXT:
        fill = css_colour(trace["textfont"]["color"])
        shape += f'<text y="4" style="fill: {fill}">{_SAMPLE_TEXT[name]}</text>'
    return shape
