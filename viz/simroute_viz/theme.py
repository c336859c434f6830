"""The look that all pictures share: colours, type, and users' text kept as text."""

import re
from typing import Any

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"
# Paul Tol's olive, and his purple, which is dark enough to carry white figures.
OLIVE = "#999933"
BROWN = "#A0714A"
ANTICIPATION = "#AA3377"
PALE_ANTICIPATION = "#E6BBD4"

PAPER = "#FFFFFF"
INK = "#1F2933"
MUTED = "#616E7C"
RULE = "#CBD2D9"
FAINT = "#E4E7EB"
NOTICE = "#FDF0D5"
STREET_COLOURS = ("#D5DAE0", "#BFC6CF", "#A8B1BD", "#DCC9A3", "#D8B3A6")
"""From paths to motorways. They are pale, so that routes stand out on them."""

_DARK_TWINS = {
    PAPER: "#15191E",
    INK: "#E6EAEE",
    MUTED: "#9CA8B5",
    RULE: "#4A5562",
    FAINT: "#303943",
    NOTICE: "#4A3B17",
    BLUE: "#6DB9F2",
    SKY: "#357BA6",
    GREEN: "#22B88C",
    VERMILION: "#F27A33",
    ANTICIPATION: "#F08CC6",
    PALE_ANTICIPATION: "#74455F",
    **dict(
        zip(STREET_COLOURS, ("#2C343D", "#3A444F", "#4C5865", "#665A3F", "#6E4F45"), strict=True)
    ),
}

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'

OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors"

PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, INK)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")

_AXIS = {
    "gridcolor": FAINT,
    "linecolor": MUTED,
    "zeroline": False,
    "automargin": True,
    "title": {"standoff": 8},
}

TEMPLATE: dict[str, Any] = {
    "layout": {
        "colorway": list(PALETTE),
        "font": {"family": FONT, "size": 14, "color": INK},
        "title": {"x": 0, "xref": "paper"},
        "paper_bgcolor": PAPER,
        "plot_bgcolor": PAPER,
        "margin": {"l": 60, "r": 20, "t": 40, "b": 50},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": PAPER, "font": {"family": FONT, "color": INK}, "align": "left"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
"""Pass as `layout.template`."""

# By number, since plotly knows few entities by name. `%` and `$` start its templates and maths.
ENTITIES = {character: f"&#{ord(character)};" for character in "&<>\"'%$"}


def escape(text: object) -> str:
    """`text` made safe for HTML, for an attribute, and for any plotly label."""
    return str(text).translate(str.maketrans(ENTITIES))


def colour(series: int) -> str:
    return PALETTE[series % len(PALETTE)]


def dash(series: int) -> str:
    """A line style, so that no series is told from the next by its colour alone."""
    return DASHES[series % len(DASHES)]


def symbol(series: int) -> str:
    return SYMBOLS[series % len(SYMBOLS)]


def translucent(hex_colour: str, opacity: float) -> str:
    return f"{_rgba(hex_colour)}{opacity:g})"


def _rgba(hex_colour: str) -> str:
    red, green, blue = bytes.fromhex(hex_colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},"


DARK = {
    **_DARK_TWINS,
    **{_rgba(light): _rgba(dark) for light, dark in _DARK_TWINS.items()},
    "white": _DARK_TWINS[PAPER],
}
"""What each colour becomes for a reader in dark mode, in every way that a page spells it."""

COLOUR = re.compile("|".join(map(re.escape, DARK)))


def css_colour(light: str) -> str:
    """A colour for a style, which follows the reader's dark mode."""
    dark = COLOUR.sub(lambda found: DARK[found[0]], light)
    return light if dark == light else f"light-dark({light}, {dark})"
