"""How each thing on the map is drawn. Shape, as well as colour, tells any two apart."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from simroute_viz.theme import (
    ANTICIPATION,
    BLUE,
    BROWN,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    PAPER,
    PURPLE,
    SKY,
    STREET_COLOURS,
    VERMILION,
    translucent,
)

Trace = dict[str, Any]
Marks = dict[str, pl.DataFrame]
"""Rows of marks, by the name of their look."""

_DIGIT_WIDTH = 8
_INNER_WIDTHS = {
    **{"circle": 0.95, "square": 1.0, "diamond": 0.95, "pentagon": 0.8},
    **{"hexagon": 0.85, "hexagram": 0.7, "octagon": 0.9},
}
"""The room for a figure in each of plotly's symbols, as a share of its size."""


def by_look(rows: pl.DataFrame) -> Marks:
    """Rows sorted out by their column `look`."""
    return {str(look): part for (look,), part in rows.partition_by("look", as_dict=True).items()}


@dataclass(frozen=True, slots=True)
class Look:
    """A plotly trace without its points, and how rows of marks give it some.

    Each row shows from its `start` until its `end`. A `pin` stands at `x`, `y`, and a `line` runs
    through lists of them. A `vehicle` moves along its `track`, and `ahead` is that track
    from now to the row's end, and on to its `goal_x`, `goal_y` if it has them. Looks
    with the same `legend` share an entry there.
    """

    legend: str
    kind: Literal["pin", "line", "vehicle", "ahead"]
    trace: Trace
    ramps: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Marker attributes that go from one value at a row's `start` to another at its `due`."""
    sizes: tuple[float, ...] = ()
    """The marker's size with a figure of no character inside it, of one, of two and of more."""


def _line(colour: str, width: float, dash: str = "solid") -> Trace:
    line = {"color": colour, "width": width, "dash": dash}
    return {"mode": "lines", "line": line, "hoverinfo": "skip"}


def _marker(symbol: str, size: float, fill: str, edge: str = PAPER, width: float = 1) -> Trace:
    marker = {
        "symbol": symbol,
        "size": size,
        "color": fill,
        "line": {"color": edge, "width": width},
    }
    return {"mode": "markers", "marker": marker, "hoverinfo": "text"}


def _badge(legend: str, symbol: str, size: float, colour: str, *, hollow: bool = False) -> Look:
    """A vehicle's marker with a figure inside. It grows where the figure needs more room."""
    fill, contrast = (PAPER, colour) if hollow else (colour, PAPER)
    font = {"size": 11, "color": contrast, "weight": 700}
    marker = _marker(symbol, size, fill, contrast, 2 if hollow else 1)
    sizes = (max(size, (_DIGIT_WIDTH * n + 4) / _INNER_WIDTHS[symbol]) for n in range(4))
    trace = marker | {"mode": "markers+text", "textfont": font}
    return Look(legend, "vehicle", trace, sizes=tuple(sizes))


def _ring(size: float) -> Trace:
    return _marker("circle", size, _CLEAR, INK, 2.5) | {"hoverinfo": "skip"}


def _caption(colour: str) -> Trace:
    # The marker is unseen: it holds the text clear of whatever stands there.
    halo = ", ".join([f"0 0 2px {PAPER}"] * 4)
    return {
        "mode": "markers+text",
        "marker": {"size": 15, "opacity": 0},
        "textposition": "top center",
        "textfont": {"size": 12, "color": colour, "shadow": halo},
        "hoverinfo": "skip",
    }


def _labelled(position: str) -> Trace:
    return {"mode": "markers+text", "textposition": position, "textfont": _caption(INK)["textfont"]}


def _flash(legend: str, trace: Trace, growth: float = 1.0) -> Look:
    """A mark of something that has just happened, which fades away."""
    size = trace["marker"]["size"]
    return Look(legend, "pin", trace, {"size": (size, size * growth), "opacity": (1, 0.1)})


def _shading(name: str, colour: str) -> Trace:
    return {
        "name": name,
        "type": "heatmap",
        "colorscale": [[0, translucent(colour, 0)], [1, translucent(colour, 0.5)]],
        "zsmooth": "best",
        "showscale": False,
        "hoverinfo": "skip",
    }


_CLEAR = "rgba(0,0,0,0)"
_LOSS = translucent(VERMILION, 0.7)

STREETS: list[Trace] = [
    _line(colour, width) | {"name": "street"}
    for colour, width in zip(STREET_COLOURS, (0.8, 1.1, 1.7, 2.5, 3.2), strict=True)
]
"""By rank, from paths to motorways."""
EXPECTED_DEMAND = _shading("expected demand", "#7FB8B0")
LOST_DEMAND = _shading("lost demand", VERMILION)

LOOKS = {
    "plan": Look("planned route", "line", _line(translucent(BLUE, 0.5), 1.2, "dot")),
    "leg": Look("current leg", "ahead", _line(translucent(BLUE, 0.75), 1.8)),
    "restock_leg": Look("trip to empty or refill", "ahead", _line(GREEN, 2.2, "dashdot")),
    "refuel_leg": Look("refuelling trip", "ahead", _line(GREEN, 2.2, "longdash")),
    "supplies_leg": Look("fetching supplies", "ahead", _line(GREEN, 2.2, "dashdot")),
    "charger_leg": Look("going to charge", "ahead", _line(PURPLE, 2.2, "dashdot")),
    "move_leg": Look("anticipatory move", "ahead", _line(ANTICIPATION, 2, "dash")),
    "followed_plan": Look("", "line", _line(INK, 2, "dot")),
    "followed_leg": Look("", "ahead", _line(INK, 2.5)),
    "landing_limit": Look("landing limit", "pin", _marker("octagon", 24, _CLEAR, MUTED, 1.5)),
    "home": Look("home", "pin", _marker("square", 8, PAPER, MUTED, 1.5)),
    "store": Look("store", "pin", _marker("square-x", 15, PAPER, GREEN, 2)),
    "charger": Look(
        "charger", "pin", _marker("pentagon", 25, _CLEAR, PURPLE, 2) | _labelled("middle right")
    ),
    "bays": Look(
        "loading bays", "pin", _marker("square", 27, _CLEAR, BROWN, 2) | _labelled("middle left")
    ),
    "lost_earlier": Look("lost earlier", "pin", _marker("x-thin", 5, _LOSS, _LOSS, 1.3)),
    "served": _flash("served", _marker("circle", 14, _CLEAR, GREEN, 2.5), growth=3),
    "lost": _flash("lost", _marker("x-thin", 8, INK, INK, 2)),
    "late": _flash("served late", _marker("hourglass", 12, INK)),
    "refused": _flash("refused", _marker("circle-x", 12, PAPER, INK, 1.5)),
    "cancelled": _flash("cancelled", _marker("square-x", 11, PAPER, MUTED, 1.5)),
    "won": Look("served here, lost elsewhere", "pin", _marker("diamond", 22, _CLEAR, GREEN, 2)),
    "missed": Look(
        "lost here, served elsewhere", "pin", _marker("square", 21, _CLEAR, VERMILION, 2)
    ),
    "goal": Look("goal of a move", "pin", _marker("cross-thin", 11, _CLEAR, ANTICIPATION, 2.5)),
    "dropoff": Look("drop-off due", "pin", _marker("triangle-down", 10, SKY, BLUE)),
    "open": Look("open request", "pin", _marker("triangle-up", 10, ORANGE), {"size": (9, 12)}),
    "urgent": Look("urgent", "pin", _marker("triangle-up", 15, VERMILION), {"size": (13, 17)}),
    "overdue": Look("overdue", "pin", _marker("hourglass", 14, VERMILION)),
    "change": _flash("schedule change", _marker("diamond", 16, _CLEAR, ORANGE, 2.5), growth=2),
    "diversion": _flash("diversion", _marker("star-diamond", 14, BLUE)),
    "full": _flash("vehicle is full", _marker("star", 20, VERMILION), growth=2),
    "ran_out": _flash("vehicle runs out", _marker("star", 20, PAPER, VERMILION, 2), growth=2),
    "idle": Look("idle", "vehicle", _marker("circle", 10, PAPER, MUTED, 1.5)),
    "depot": Look(
        "depot",
        "pin",
        _marker("square", 15, INK)
        | {"mode": "markers+text", "textposition": "bottom center"}
        | {"textfont": _caption(INK)["textfont"]},
    ),
    "overtime": Look("overtime", "vehicle", _marker("circle", 30, _CLEAR, VERMILION, 2.5)),
    "empty": _badge("vehicle", "circle", 15, BLUE, hollow=True),
    "loaded": _badge("vehicle with load", "circle", 21, BLUE),
    "restocking": _badge("trip to empty or refill", "square", 18, GREEN),
    "refuelling": _badge("refuelling trip", "square", 16, GREEN, hollow=True),
    "supplying": _badge("fetching supplies", "square", 16, GREEN),
    "to_charger": _badge("going to charge", "circle", 15, PURPLE, hollow=True),
    "topping_up": Look("topping up", "vehicle", _marker("pentagon", 11, PURPLE)),
    "queueing": _badge("queueing", "hexagram", 21, VERMILION, hollow=True),
    "charging": _badge("charging", "pentagon", 17, PURPLE),
    "loading": _badge("loading", "square", 16, BROWN),
    "resting": _badge("on a break", "octagon", 15, MUTED),
    "waiting": _badge("waiting on purpose", "hexagon", 17, ANTICIPATION, hollow=True),
    "standing_by": _badge("standing by", "diamond", 15, ANTICIPATION, hollow=True),
    "moving": _badge("anticipatory move", "diamond", 16, ANTICIPATION),
    "broken": _badge("broken down", "octagon", 22, INK),
    "reason": Look("reasons", "pin", _caption(ANTICIPATION)),
    "nearest": Look("", "line", _line(INK, 1.5)),
    "nearest_names": Look("", "pin", _caption(INK) | _ring(26) | {"mode": "markers+text"}),
    "followed": Look("", "vehicle", _ring(34)),
    "found": Look("", "line", _ring(26) | _line(INK, 1, "dash") | {"mode": "lines+markers"}),
}
"""In the order of drawing, from the bottom up."""

FOCUS = ("followed_plan", "followed_leg", "followed", "found", "nearest", "nearest_names")
"""The looks that the page fills in itself, for the vehicle followed or the request found."""

CLUTTER = ("plan", "leg", "dropoff", "served", "reason", "lost_earlier", "goal")
"""What a crowded map leaves out at first. A vehicle that is followed still shows its route."""

LEGEND = {
    "Vehicles": (
        "empty",
        "loaded",
        "idle",
        "moving",
        "goal",
        "standing_by",
        "waiting",
        "reason",
        "leg",
        "plan",
        "restocking",
        "refuelling",
        "supplying",
        "to_charger",
        "charging",
        "topping_up",
        "queueing",
        "loading",
        "resting",
        "full",
        "ran_out",
        "diversion",
        "broken",
        "overtime",
    ),
    "Requests": (
        "open",
        "urgent",
        "overdue",
        "change",
        "dropoff",
        "served",
        "lost",
        "lost_earlier",
        "late",
        "refused",
        "cancelled",
        "won",
        "missed",
    ),
    "Places": ("depot", "bays", "charger", "landing_limit", "home", "store"),
}
"""The looks that stand for each entry of the legend, under their headings."""
