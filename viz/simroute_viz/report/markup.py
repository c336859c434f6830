"""The report's pieces of HTML. Each takes plain text, unless it says otherwise."""

from collections.abc import Iterable, Sequence
from itertools import islice

import plotly.graph_objects as go

from simroute_viz.report.panels import shown
from simroute_viz.theme import escape

MOST_ROWS, _MOST_ROWS_OPEN = 300, 12
_LONGEST_UNBROKEN = 24


def folded(title: str, parts: Iterable[str]) -> str:
    """A section that opens on a click. Its parts are HTML."""
    body = "".join(parts)
    return body and f"<details><summary><h2>{escape(title)}</h2></summary>{body}</details>"


def bullets(sentences: Iterable[str], figures: Sequence[tuple[str, str]] = ()) -> str:
    items = list(map(escape, sentences))
    items += (f"<b>{escape(label)}</b>: {escape(text)}" for label, text in figures[:MOST_ROWS])
    return f"<ul>{''.join(f'<li>{item}</li>' for item in items)}</ul>" if items else ""


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
    def cell(tag: str, content: object) -> str:
        long = ' class="long"' * (len(str(content)) > _LONGEST_UNBROKEN)
        return f"<{tag}{long}>{escape(content)}</{tag}>"

    def line(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(cell(tag, content) for content in cells)}</tr>"

    title += f": the first {MOST_ROWS} of {total:,}" * (total > MOST_ROWS)
    body = line("th", heads) + "".join(line("td", row) for row in islice(rows, MOST_ROWS))
    opened = " open" * (total <= _MOST_ROWS_OPEN)
    return (
        f"<details{opened}><summary>{escape(title)}</summary>"
        f'<div class="wide" tabindex="0"><table>{body}</table></div></details>'
    )


def chart(title: str, remark: str, figure: go.Figure) -> str:
    return heading(title) + note(remark) + shown(figure)


def heading(title: str) -> str:
    return f"<h3>{escape(title)}</h3>"


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
