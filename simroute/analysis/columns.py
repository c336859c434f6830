"""Columns in the user's terms: clock times, units, coordinates, and their own columns."""

import datetime as dt
from collections.abc import Iterator

import polars as pl

from simroute.record.run import Run
from simroute.support.units import SECONDS, Units

_SHORT = {"seconds": "s", "minutes": "min", "hours": "h", "days": "days"}
# No zone changes its clocks twice within so many seconds.
_STEADY = 20 * 86_400


def moment(title: str, time: pl.Expr, units: Units) -> pl.Expr:
    """By the local clock: a datetime, or with no date the time since midnight, or else a number."""
    finite = pl.when(time.is_finite()).then(time)
    if (zero := units.moment(0.0)) is None:
        return duration(title, finite, units)
    kind = pl.Datetime("us") if isinstance(zero, dt.datetime) else pl.Duration("us")
    return finite.map_batches(lambda times: _by_the_clock(times, units, kind), kind).alias(title)


def _by_the_clock(times: pl.Series, units: Units, kind: pl.DataType) -> pl.Series:
    def local(time: float) -> dt.datetime | dt.timedelta | None:
        found = units.moment(time)
        return found.replace(tzinfo=None) if isinstance(found, dt.datetime) else found

    seconds = SECONDS[units.time_unit or "seconds"]
    times = (times * seconds).round() / seconds
    known = times.drop_nulls().to_numpy()
    ends = [units.moment(end) for end in (known.min(), known.max())] if len(known) else [None]
    offsets = {end.utcoffset() for end in ends if isinstance(end, dt.datetime)}
    if None in ends or len(offsets) > 1 or (known.max() - known.min()) * seconds > _STEADY:
        return pl.Series([None if time is None else local(time) for time in times], dtype=kind)
    since = ((times - known.min()) * seconds * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
    return pl.select(pl.lit(local(known.min()), kind) + since).to_series()


def duration(title: str, time: pl.Expr, units: Units) -> pl.Expr:
    return time.round(3).alias(f"{title} ({_SHORT[units.time_unit]})" if units.time_unit else title)


def distance(title: str, length: pl.Expr, units: Units) -> pl.Expr:
    if units.distance_unit == "mi":
        return length.round(3).alias(f"{title} (mi)")
    factor = units.kilometres(1.0)
    return (length * (factor or 1)).round(3).alias(f"{title} (km)" if factor else title)


def place(title: str, prefix: str, table: pl.DataFrame, run: Run) -> Iterator[pl.Expr]:
    """Its id, if places have any, and its coordinates, unless those are a matrix's sketch."""
    if table[f"{prefix}place"].is_not_null().any():
        yield pl.col(f"{prefix}place").alias(f"{title} place".lstrip())
    names = {"y": "lat", "x": "lon"} if run.physics.get("geographic") else {"x": "x", "y": "y"}
    if run.physics["kind"] != "matrix" and table[f"{prefix}x"].is_not_null().any():
        yield from (pl.col(prefix + a).alias(f"{title} {b}".lstrip()) for a, b in names.items())


def with_extras(table: pl.DataFrame, key: str, extras: pl.DataFrame) -> pl.DataFrame:
    """With the user's unused columns. One that has the title of one of ours gets a mark."""
    if extras.width < 2:
        return table
    taken, titles = {title.lower() for title in table.columns}, []
    for title in extras.columns[1:]:
        while title.lower() in taken:
            title += " (yours)"
        taken.add(title.lower())
        titles.append(title)
    # A title may look like a pattern, so none goes through an expression.
    rows = table.select(id=key).join(
        extras[:, :1].with_row_index().unique("id"), on="id", how="left", maintain_order="left"
    )["index"]
    columns = zip(extras.get_columns()[1:], titles, strict=True)
    return table.hstack([column.gather(rows).alias(title) for column, title in columns])


def as_text(table: pl.DataFrame, separator: str = " ") -> pl.DataFrame:
    """With times as in ISO 8601. One with no date runs on past 24:00:00."""

    def written(column: pl.Series) -> pl.Series:
        if column.dtype == pl.Datetime:
            return column.dt.to_string(f"%Y-%m-%d{separator}%H:%M:%S")
        if column.dtype != pl.Duration:
            return column
        whole = column.dt.total_seconds()
        parts = (whole.abs() // 3600, whole.abs() // 60 % 60, whole.abs() % 60)
        hours, minutes, seconds = (part.cast(pl.String).str.zfill(2) for part in parts)
        sign = (whole < 0).replace_strict({True: "-", False: ""}, return_dtype=pl.String)
        return (sign + hours + ":" + minutes + ":" + seconds).alias(column.name)

    return pl.DataFrame(list(map(written, table.get_columns())))
