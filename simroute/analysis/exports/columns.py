"""Columns in the user's terms: clock times, units, coordinates, and their own columns."""

import datetime as dt
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import polars as pl

from simroute.formats.tables.header import is_ignored
from simroute.record.metrics.catalogue import Metric
from simroute.record.run import Run
from simroute.support.units import SECONDS, SHORT_TIME_UNITS, Units

_LONGEST = 5e10
"""In seconds. A time further off has no date that a spreadsheet can show."""


def moment(title: str, time: pl.Expr, units: Units) -> pl.Expr:
    """By the local clock: a datetime, or with no date the time since midnight, or else a number.

    A datetime has its zone if that is one whose clocks may change.
    """
    finite = pl.when(time.is_finite()).then(time)
    if (zero := units.moment(0.0)) is None:
        return duration(title, finite, units)
    seconds = (finite * SECONDS[units.time_unit or "seconds"]).round()
    since = pl.duration(seconds=pl.when(seconds.abs() < _LONGEST).then(seconds).cast(pl.Int64))
    if isinstance(zero, dt.timedelta):
        return (since + zero).alias(title)
    if not isinstance(zero.tzinfo, ZoneInfo):
        return (pl.lit(zero.replace(tzinfo=None)) + since).alias(title)
    instant = pl.lit(zero.astimezone(dt.UTC)) + since
    return instant.dt.convert_time_zone(zero.tzinfo.key).alias(title)


def in_repeated_hour(moments: pl.Series) -> pl.Series:
    """Whether each falls in the hour that the clocks show twice, on the night they go back."""
    zone = getattr(moments.dtype, "time_zone", None)
    again = moments.dt.replace_time_zone(None).dt.replace_time_zone(zone, ambiguous="null")
    return again.is_null() & moments.is_not_null()


def duration(title: str, time: pl.Expr, units: Units) -> pl.Expr:
    unit = units.time_unit and SHORT_TIME_UNITS[units.time_unit]
    return time.round(3).alias(f"{title} ({unit})" if unit else title)


def distance(title: str, length: pl.Expr, units: Units) -> pl.Expr:
    if units.distance_unit == "mi":
        return length.round(3).alias(f"{title} (mi)")
    factor = units.kilometres(1.0)
    return (length * (factor or 1)).round(3).alias(f"{title} (km)" if factor else title)


def figure(title: str, value: pl.Expr, metric: Metric, units: Units) -> pl.Expr:
    """Values of a metric as numbers, with their unit in the title."""
    if metric.unit in ("duration", "moment"):
        return duration(title, value, units)
    if metric.unit == "distance":
        return distance(title, value, units)
    unit = {"money": units.currency, "seconds": "s"}.get(metric.unit)
    return value.round(4).alias(f"{title} ({unit})" if unit else title)


def place(title: str, prefix: str, table: pl.DataFrame, run: Run) -> Iterator[pl.Expr]:
    """Its id, if places have any, and its coordinates, unless those are a matrix's sketch."""
    if table[f"{prefix}place"].is_not_null().any():
        yield pl.col(f"{prefix}place").alias(f"{title} place".lstrip())
    names = {"y": "lat", "x": "lon"} if run.physics.get("geographic") else {"x": "x", "y": "y"}
    if run.physics["kind"] != "matrix" and table[f"{prefix}x"].is_not_null().any():
        yield from (pl.col(prefix + a).alias(f"{title} {b}".lstrip()) for a, b in names.items())


def with_extras(table: pl.DataFrame, key: str, run: Run) -> pl.DataFrame:
    """With the user's unused columns. One that has the title of one of ours gets a mark.

    `key` is the column of ids, which are those of vehicles if it is "vehicle". polars takes a title
    such as "^a.*$" for a pattern, so the user's titles must never reach an expression.
    """
    of_fleet = key == "vehicle"
    extras = run.vehicle_extras if of_fleet else run.request_extras
    if extras.width < 2:
        return table
    ids, *others = extras.get_columns()
    numbered = ids.to_frame().with_row_index().unique("id")
    rows = table.select(id=key).join(numbered, "id", "left", maintain_order="left")["index"]
    # Runs of earlier releases hold the ignored columns too.
    fleets = [*run.scenario.get("fleet", ()), *run.scenario.get("technicians", ())]
    sources = fleets if of_fleet else [run.scenario.get("demand", {})]
    ignore = [title for source in sources for title in source.get("ignore", ())]
    taken, added = {title.lower() for title in table.columns}, []
    for column in (column for column in others if not is_ignored(column.name, ignore)):
        title = column.name
        while title.lower() in taken:
            title += " (yours)"
        taken.add(title.lower())
        added.append(column.alias("").gather(rows).alias(title))
    return table.hstack(added)


def as_text(table: pl.DataFrame, separator: str = " ") -> pl.DataFrame:
    """With times as in ISO 8601. One with no date runs on past 24:00:00.

    If any time could be either of two, all carry their offset from UTC.
    """
    dated = (column for column in table.get_columns() if column.dtype == pl.Datetime)
    offset = "%:z" if any(in_repeated_hour(column).any() for column in dated) else ""

    def written(column: pl.Series) -> pl.Series:
        if column.dtype == pl.Datetime:
            return column.dt.to_string(f"%Y-%m-%d{separator}%H:%M:%S{offset}")
        if column.dtype != pl.Duration:
            return column
        whole = column.dt.total_seconds()
        parts = (whole.abs() // 3600, whole.abs() // 60 % 60, whole.abs() % 60)
        hours, minutes, seconds = (part.cast(pl.String).str.zfill(2) for part in parts)
        sign = (whole < 0).replace_strict({True: "-", False: ""}, return_dtype=pl.String)
        return (sign + hours + ":" + minutes + ":" + seconds).alias(column.name)

    return pl.DataFrame(list(map(written, table.get_columns())))
