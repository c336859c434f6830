"""Requests that go in parts. A run's tables name the customer's request, and beside it the part."""

import polars as pl

_EVENT = pl.col("event")


def as_wholes(
    events: pl.DataFrame, plans: pl.DataFrame, parts: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """From the world's log, whose `request` may be a part."""
    ids, wholes = parts["id"], parts["request"]
    request, step = pl.col("request"), pl.element()
    return (
        events.with_columns(
            request=request.replace(ids, wholes),
            part=pl.when(request.is_in(ids.implode())).then(request),
        ),
        plans.with_columns(request=request.list.eval(step.replace(ids, wholes)), part=request),
    )


def as_parts(events: pl.DataFrame, plans: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """With the part as the `request`. It ends as a request does, by being served or lost."""
    ending = pl.when(pl.col("detail").is_null()).then(pl.lit("served")).otherwise(pl.lit("lost"))
    return (
        events.with_columns(
            event=pl.when(_EVENT == "part_end").then(ending).otherwise(_EVENT),
            request=pl.coalesce("part", "request"),
        ).drop("part"),
        plans.with_columns(request="part").drop("part"),
    )
