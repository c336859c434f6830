"""The look that all pictures share: colours, type, and users' text kept as text."""

from typing import Any

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"

INK = "#1F2933"
MUTED = "#616E7C"
FAINT = "#E4E7EB"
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
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 60, "r": 20, "t": 40, "b": 50},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "font": {"family": FONT, "color": INK}, "align": "left"},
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
    red, green, blue = bytes.fromhex(hex_colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity:g})"
