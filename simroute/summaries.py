"""Labelled figures, for a terminal and for a notebook."""

from collections.abc import Iterable, Iterator
from html import escape

Pairs = Iterator[tuple[str, str]]


def aligned(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """Lines of two columns."""
    rows = list(pairs)
    width = max((len(label) for label, _ in rows), default=0)
    return [f"  {label:<{width}}  {text}" for label, text in rows]


def as_text(title: str, pairs: Iterable[tuple[str, str]]) -> str:
    return "\n".join([title, *aligned(pairs)])


def as_html(title: str, pairs: Iterable[tuple[str, str]]) -> str:
    left = ' style="text-align: left"'
    rows = (f"<tr><th{left}>{escape(a)}</th><td{left}>{escape(b)}</td></tr>" for a, b in pairs)
    return f"<table><caption{left}>{escape(title)}</caption>{''.join(rows)}</table>"
