"""Labelled figures, for a terminal and for a notebook."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from textwrap import fill

Pairs = Iterator[tuple[str, str]]

_COLUMNS = 100


def aligned(pairs: Iterable[tuple[str, str]], wrapped: bool = False) -> list[str]:
    """Rows of two columns. A second column of prose can be `wrapped` over several lines."""
    rows = list(pairs)
    width = max((len(label) for label, _ in rows), default=0)
    if wrapped:
        indent, room = "\n" + " " * (width + 4), max(_COLUMNS - width - 4, _COLUMNS // 2)
        filled = (
            (a, fill(b, room, break_on_hyphens=False, break_long_words=False)) for a, b in rows
        )
        rows = [(label, text.replace("\n", indent)) for label, text in filled]
    return [f"  {label:<{width}}  {text}" for label, text in rows]


def as_text(title: str, pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join([title, *aligned(pairs)])


def as_html(title: str, pairs: Iterable[tuple[str, str]]) -> str:
    left = ' style="text-align: left"'
    rows = (f"<tr><th{left}>{escape(a)}</th><td{left}>{escape(b)}</td></tr>" for a, b in pairs)
    return f"<table><caption{left}>{escape(title)}</caption>{''.join(rows)}</table>"


def tabulated(texts: Sequence[Sequence[str]], numbers: Sequence[Sequence[str]]) -> str:
    """Columns of text and then of numbers, each headed by its first cell."""
    columns = []
    for group, pad in ((texts, str.ljust), (numbers, str.rjust)):
        for column in group:
            width = max(map(len, column))
            columns.append([pad(cell, width) for cell in column])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
