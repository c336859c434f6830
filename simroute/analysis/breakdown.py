"""The metrics of groups of requests: by the hour, the vehicle, or any column of the user's."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from simroute.analysis.exports import columns
from simroute.errors import InputError, suggestion
from simroute.record.metrics.catalogue import FLEET, SERVICE, Figures
from simroute.record.metrics.outcomes import service_metrics
from simroute.record.metrics.shifts import fleet_costs, fleet_metrics
from simroute.record.run import Run
from simroute.support.units import HOUR, SECONDS

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
YOURS = "your "
"""Before the title of each column of the user's, so that none is taken for one of ours."""

_TEXT, _NUMBER, _COUNT = pl.String(), pl.Float64(), pl.Int8()
_GROUPINGS = (
    *("hour", "weekday", "date", "vehicle", "reason"),
    *("kind", "size", "value", "required", "skills", "place"),
)
_NEEDS = {"hour": "a time_unit", "weekday": "requests with dates", "date": "requests with dates"}


def request_table(run: Run) -> pl.DataFrame:
    """A row for each request, with its outcome and all that it can be grouped by."""
    outcomes, requests = run.outcomes, run.requests
    places = zip(
        *(requests[name] for name in ("kind", "pickup_place", "dropoff_place")), strict=True
    )
    table = pl.DataFrame(
        [
            *outcomes.drop("cost_lateness", "cost_other", "opening")
            .cast({"overdue": _COUNT, "jobs_overdue": _COUNT})
            .get_columns(),
            *(requests["kind"], requests["size"], requests["skills"].list.join(", ")),
            pl.Series("place", [b if kind == "deliver" else a for kind, a, b in places], _TEXT),
        ]
    )
    if run.units.time_unit:
        table = table.with_columns(_calendar(run))
    extras = columns.with_extras(table[:, :1].rename({"id": YOURS}), YOURS, run).get_columns()[1:]
    return table.hstack([column.alias(YOURS + column.name) for column in extras])


def breakdown_of_run(run: Run, by: Sequence[str]) -> pl.DataFrame:
    """By the vehicle alone it has the fleet's metrics too, and a row for each idle vehicle."""
    table = request_table(run)
    if [column_named(name, table.columns) for name in by] != ["vehicle"]:
        return breakdown(table, [], by)
    idle = set(run.vehicles["id"]) - set(table["vehicle"])
    groups = breakdown(table, [], by).to_dicts()
    groups += [{"vehicle": id, **service_metrics(table.clear())} for id in idle]
    shifts: dict[str | None, list[Any]] = {id: [] for id in (*run.vehicles["id"], None)}
    for shift in run.work:
        shifts[shift.terms["id"]].append(shift)
    for group in groups:
        own = shifts[group["vehicle"]]
        figures = fleet_metrics(own, run.physics.get("distances", True))
        group |= {metric.name: figures[metric.name] if own else None for metric in FLEET}
        group["cost"] = sum(fleet_costs(own).values()) if own else None
    order = {id: number for number, id in enumerate(shifts)}
    groups.sort(key=lambda group: order[group["vehicle"]])
    return _frame(groups, {"vehicle": _TEXT}, [*(metric.name for metric in FLEET), "cost"])


def breakdown(requests: pl.DataFrame, keys: Sequence[str], by: Sequence[str]) -> pl.DataFrame:
    """The metrics of the requests, for each of the `keys` and then of the columns named `by`."""
    named = list(dict.fromkeys(column_named(name, requests.columns) for name in by))
    rows = []
    for part in requests.partition_by(keys) if keys else [requests]:
        groups = part.partition_by(named, as_dict=True) if named else {(): part}
        for values in sorted(groups, key=lambda values: list(map(_order, values))):
            head = {key: part[key][0] for key in keys} | dict(zip(named, values, strict=True))
            rows.append(head | service_metrics(groups[values]))
    table = _frame(rows, {name: requests.schema[name] for name in (*keys, *named)}, [])
    titles = {name: name.removeprefix(YOURS) for name in named}
    taken = set(table.columns) - titles.keys()
    table.columns = [
        name if name not in titles else titles[name] + " (yours)" * (titles[name] in taken)
        for name in table.columns
    ]
    return table


def column_named(name: str, available: Sequence[str]) -> str:
    """One of the user's goes before one of ours. Case, spaces and underscores do not matter."""

    def plain(title: str) -> str:
        return " ".join(title.replace("_", " ").casefold().split())

    yours = {title.removeprefix(YOURS): title for title in available if title.startswith(YOURS)}
    known = {title: title for title in _GROUPINGS if title in available} | yours
    if found := known.get(name) or {plain(t): c for t, c in known.items()}.get(plain(name)):
        return found
    if need := _NEEDS.get(plain(name)):
        raise InputError(f"--by {name}: this takes {need}, which the scenario does not have.")
    problem = f'--by: there is no column "{name}". {suggestion(name, known)}'
    raise InputError(f"{problem} A column that is listed under `ignore` is not kept.")


def _calendar(run: Run) -> Iterator[pl.Expr]:
    """Of the announcement. With no clock, time 0 is taken for midnight."""
    units, zero = run.units, run.units.moment(0.0)
    moment = columns.moment("", pl.col("time"), units)
    if isinstance(zero, dt.datetime):
        yield moment.dt.hour().cast(_COUNT).alias("hour")
        yield (
            moment.dt.weekday()
            .replace_strict(dict(enumerate(WEEKDAYS, 1)), return_dtype=_TEXT)
            .alias("weekday")
        )
        yield moment.dt.date().cast(_TEXT).alias("date")
        return
    seconds = pl.col("time") * SECONDS[units.time_unit or "seconds"]
    seconds += zero.total_seconds() if zero else 0.0
    yield (seconds.round() // HOUR % 24).cast(_COUNT).alias("hour")


def _order(value: Any) -> tuple[int, float, str]:
    """Days of the week and numbers in their own order, then words, and last what is missing."""
    if value is None:
        return 2, 0.0, ""
    try:
        return 0, WEEKDAYS.index(value) if value in WEEKDAYS else float(value), str(value)
    except ValueError:
        return 1, 0.0, value.casefold()


def _frame(rows: Sequence[Figures], heads: dict[str, pl.DataType], more: list[str]) -> pl.DataFrame:
    kinds = {m.name: pl.Int64() if m.unit == "count" else _NUMBER for m in SERVICE}
    return pl.DataFrame(rows, heads | kinds | dict.fromkeys(more, _NUMBER))
