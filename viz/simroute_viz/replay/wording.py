"""Polars expressions that put a log's values into words."""

import polars as pl

from simroute_viz.theme import ENTITIES

LONGEST_TEXT = 200


def escaped(column: str) -> pl.Expr:
    """Users' text, cut to a length, and made safe for the page and for plotly."""
    text = pl.col(column).cast(pl.String).fill_null("")
    cut = text.str.head(LONGEST_TEXT - 1).str.strip_chars_end() + "…"
    short = pl.when(text.str.len_chars() > LONGEST_TEXT).then(cut).otherwise(text)
    return short.str.replace_many(ENTITIES)


def number(value: pl.Expr) -> pl.Expr:
    """To two decimals, and with none when it is whole."""
    return (value.round(2) + 0.0).cast(pl.String).str.strip_suffix(".0")


def brief_number(value: pl.Expr) -> pl.Expr:
    """In about three characters, to fit inside a marker."""
    return (
        pl.when(value < 10)
        .then(number(value.round(1)))
        .when(value < 999.5)
        .then(number(value.round()))
        .otherwise(number((value / 1000).round()) + "k")
    )


def phrase(condition: pl.Expr, template: str, *values: pl.Expr) -> pl.Expr:
    """`template` filled in where `condition` holds, and nothing elsewhere."""
    filled = pl.format(template, *values) if values else pl.lit(template)
    return pl.when(condition).then(filled).otherwise(pl.lit(""))


BECAUSE = phrase(pl.col("reason") != "", ": {}", escaped("reason"))
"""The policy's reason, to end a sentence with."""
