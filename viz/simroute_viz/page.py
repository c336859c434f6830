"""One HTML page that opens offline, with plotly.js inside it."""

import json
import re
from dataclasses import dataclass
from html import escape as escape_attribute
from importlib.resources import files
from pathlib import Path

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from simroute.support.files import FileKind, PathLike, write_atomically
from simroute_viz import theme
from simroute_viz.theme import FONT, css_colour, escape

PAGE = FileKind(
    "page",
    re.compile(
        rb'<!doctype html>\s.*?<link rel="icon" href="data:,">\s+<style>\s+:root { --ink', re.DOTALL
    ),
)

_VARIABLES = " ".join(
    f"--{name}: {css_colour(getattr(theme, name.upper()))};"
    for name in ("ink", "paper", "muted", "rule", "faint", "notice")
)

_STYLE = f"""
:root {{ {_VARIABLES} color-scheme: light dark; }}
* {{ box-sizing: border-box; }}
body {{ margin: 0; font: 16px/1.45 {FONT}; color: var(--ink); background: var(--paper); }}
main {{ max-width: 72rem; margin: 0 auto; padding: 1rem 1.5rem; }}
h1 {{ font-size: 1.5rem; margin: 0 0 0.25rem; }}
h2 {{ font-size: 1.15rem; margin: 2rem 0 0.5rem; }}
.note {{ color: var(--muted); margin: 0.25rem 0; }}
table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 0.3rem 0.75rem; border-bottom: 1px solid var(--faint); text-align: left; }}
@media (max-width: 600px) {{ main {{ padding: 0.75rem; }} }}
.number {{ text-align: right; }}
"""

_SCRIPT = f"""
const DARK = {json.dumps(theme.DARK)};
const COLOUR = /{theme.COLOUR.pattern}/g;
{(files("simroute_viz") / "page.js").read_text(encoding="utf-8")}"""


@dataclass(frozen=True, slots=True, repr=False)
class Page:
    """A page to save, or to show in a notebook.

    `title` is plain text. `body` is HTML, so users' text in it must go through `theme.escape`.
    """

    title: str
    body: str
    style: str = ""
    script: str = ""

    def html(self) -> str:
        return (
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"<title>{escape(self.title)}</title>\n"
            '<link rel="icon" href="data:,">\n'
            f"<style>{_STYLE}{self.style}</style>\n</head>\n<body>\n{self.body}\n"
            f"<script>{get_plotlyjs()}</script>\n"
            f'<script type="module">{_SCRIPT}{self.script}</script>\n</body>\n</html>\n'
        )

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        PAGE.check_destination(path, overwrite)
        write_atomically(path, self.html())
        return Path(path)

    def _repr_html_(self) -> str:
        # A frame of its own keeps the page's scripts, styles and keys apart from the notebook's.
        return (
            f'<div><iframe title="{escape(self.title)}" srcdoc="{escape_attribute(self.html())}"'
            ' style="width: 100%; height: 680px; border: 0" allow="fullscreen"></iframe></div>'
        )

    def __repr__(self) -> str:
        return f"Page({self.title!r})"


def figure_html(figure: go.Figure, height: str = "28rem") -> str:
    """A figure, as HTML for a page's body. `height` is a CSS length."""
    # With no "<" left in it, nothing in the data can close its element.
    data = figure.to_json().replace("<", "\\u003c")
    return (
        f'<div class="figure" style="height: {height}"></div>'
        f'<script type="application/json">{data}</script>'
    )
