"""Tables of requests, of one day or of many."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress
from math import inf, nan
from typing import NamedTuple, TypeVar

import numpy as np

from simroute.formats.amounts import amounts
from simroute.formats.demand.actuals import ACTUAL_COLUMNS, Actuals, read_actuals
from simroute.formats.demand.terms import REQUEST_FAMILIES, TERM_COLUMNS, RequestTerms
from simroute.formats.demand.truth import TRUTH_COLUMNS, TruthColumns
from simroute.formats.places import Places, place_columns
from simroute.formats.tables.grid import open_grids
from simroute.formats.tables.header import is_ignored, with_titles_in
from simroute.formats.tables.options import TableOptions, days_chosen
from simroute.formats.tables.points import point_columns
from simroute.formats.tables.table import Schema, in_order, read_table
from simroute.formats.text import File
from simroute.formats.time.calendar import days_of
from simroute.formats.time.clock import DATED, Clock
from simroute.formats.time.moments import Moment
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.model.extras import NO_EXTRAS, Extras
from simroute.model.place import DEPOT, Network, Place
from simroute.model.request import Request, Side, SizeDistribution, requests_from
from simroute.support import limits
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.notices import collected
from simroute.support.units import DAY, HOUR

Options = TypeVar("Options", bound=TableOptions)

_PREFIXES = {"pickup": "pickup_", "dropoff": "dropoff_", "": ""}
"""The column prefix of each side. That of a visit has no name."""
_SIDE_COLUMNS: Schema = {"earliest": "moment", "latest": "moment", "service": "duration"}
REQUEST_COLUMNS: Schema = {
    "id": "text",
    "time": "moment",
    **{name: kind for side in _PREFIXES for name, kind in place_columns(side).items()},
    **dict.fromkeys(("size", "size_sd", "value"), "number"),
    **{
        prefix + name: kind for prefix in _PREFIXES.values() for name, kind in _SIDE_COLUMNS.items()
    },
    **dict.fromkeys(("required", "skills", "date"), "text"),
    **TERM_COLUMNS,
    **TRUTH_COLUMNS,
    **ACTUAL_COLUMNS,
}
_AT_DEPOT = Side()
# A request whose window opens on a later day, and this long after it is made, is for that day.
_AHEAD = 6 * HOUR


def column_kind(name: str) -> str | None:
    """What a column of a table of requests holds, if it is one."""
    family = (kind for pattern, kind in REQUEST_FAMILIES.items() if pattern.fullmatch(name))
    point = "text" if name in point_columns(REQUEST_COLUMNS) else None
    return REQUEST_COLUMNS.get(name) or point or next(family, None)


def open_requests(
    path: File, options: TableOptions, zero: Moment | None = None, schema: Schema = REQUEST_COLUMNS
) -> TimeColumns:
    return TimeColumns(read_table(path, schema, options, limits.REQUESTS, REQUEST_FAMILIES), zero)


def with_size_columns(options: Options, path: File, dimensions: Iterable[str]) -> Options:
    """The options, with a column such as `weight` mapped to the size in that dimension."""
    taken = [*options.ignore, *options.columns.values(), *REQUEST_COLUMNS]
    wanted = {f"size_{name}": name for name in dimensions if not is_ignored(name, taken)}
    if not wanted:
        return options
    grids = open_grids(path, options)
    explicit = with_titles_in(grids, {name: name for name in wanted})
    found = {n: title for n, title in with_titles_in(grids, wanted).items() if n not in explicit}
    return options.model_copy(update={"columns": found | options.columns})


class _Sides(NamedTuple):
    """One side of every row."""

    places: list[Place | None]
    placed: Bools
    earliest: Floats
    latest: Floats
    service: Floats

    @property
    def given(self) -> Bools:
        return np.asarray(
            self.placed | (self.earliest != 0) | (self.latest < inf) | (self.service > 0)
        )

    def of(self, rows: Ints) -> list[Side]:
        if not self.given[rows].any():
            return [_AT_DEPOT] * len(rows)
        places = [self.places[row] or DEPOT for row in rows.tolist()]
        return list(map(Side, places, *(column[rows].tolist() for column in self[2:])))


class RequestTable:
    """A table's requests by column. Rows become `Request`s when they are asked for."""

    _reads_due = True

    def __init__(
        self,
        columns: TimeColumns,
        network: Network,
        clock: Clock,
        *,
        has_depot: bool = True,
        days: Floats | None = None,
        groups: Ints | None = None,
        service: float = 0.0,
    ) -> None:
        """With a daily clock each row counts from time 0 of its own day, or of that in `days`.

        The rows of one day, or of one of the `groups`, belong together. `service` is for each stop
        away from the depot whose cell is empty.
        """
        self._service = service
        self.table = table = columns.table
        self._places = Places(table, network, getattr(table.options, "area", None))
        if not any(map(self._places.given, _PREFIXES)):
            raise table.missing("column for a place, such as pickup_x, dropoff or x", "pickup_x")
        self._known_before = np.zeros(len(table), bool)
        if clock.daily and days is None:
            days = self._service_days(columns, clock)
        if groups is None:
            groups = (
                np.zeros(len(table), np.int64)
                if days is None
                else np.nan_to_num(days).astype(np.int64)
            )
        self._groups = groups
        self.times = Times(columns, clock, days)
        self.ids = self._distinct_ids(columns, clock)
        self.announced = self._announcements()
        self._pickups = self._sides("pickup", self.announced)
        self._dropoffs = self._sides("dropoff", np.fmax(self.announced, self._pickups.earliest))
        self._visits = self._sides("", self.announced)
        self._sizes = amounts(table, "size", 1.0)
        self._spreads = amounts(table, "size_sd", 0.0)
        self._values = amounts(table, "value", 1.0)
        self._required, self._skills = table.flags("required", False), table.sets("skills")
        self.terms = RequestTerms(self.times, self.announced, self._visits.placed, self._reads_due)
        self._refuse_misfits(has_depot)
        away = self._pickups.placed, self._dropoffs.placed
        self.truth = TruthColumns(self.times, self.announced, self._sizes, *away)

    @cached_property
    def rows(self) -> Ints:
        """The rows that are read. The others are refused here, or left out and counted."""
        table, places = self.table, self._places
        places.outside &= self.chosen
        places.dropped &= self.chosen
        if len(table) and places.outside[self.chosen].all():
            problem = "every row lies outside the area. Write it as [west, south, east, north]."
            raise table.error(None, "area", problem)
        kept = table.settle(self.chosen & ~places.outside) & ~places.dropped
        places.report("requests")
        return np.flatnonzero(kept)

    @cached_property
    def chosen(self) -> Bools:
        """The rows on the table's `dates`, if it has that key."""
        table, days = self.table, days_of(self.times, "time")
        first, last = days_chosen(table.options)
        if last < inf and not ((first <= days) & (days <= last)).any():
            problem = "the table has no dates to choose from."
            if (dated := days[days >= DATED]).size:
                span = (self.times.clock.day_name(int(day)) for day in (dated.min(), dated.max()))
                problem = f"no request is on these. The table runs from {' to '.join(span)}."
            raise table.error(None, "dates", problem)
        return np.asarray(~((days < first) | (days > last)))

    @cached_property
    def actuals(self) -> Actuals:
        wanted = np.isin(np.arange(len(self.table)), self.rows)
        return read_actuals(self.times, self.announced, wanted)

    @property
    def time_on_site(self) -> Floats:
        """By row, as the table plans it."""
        return self._pickups.service + self._dropoffs.service + self._visits.service

    def first_place(self, row: int) -> Place:
        """Where a row's first stop away from the depot is."""
        sides = self._visits, self._pickups, self._dropoffs
        return next(filter(None, (side.places[row] for side in sides)))

    @property
    def is_visit(self) -> Bools:
        return self._visits.placed

    def points(self) -> Floats:
        """For each row, the x and y of its pickup, drop-off and visit. Those it lacks are NaN."""
        sides = self._pickups, self._dropoffs, self._visits
        points = np.full((len(self.table), len(sides), 2), nan)
        for n, side in enumerate(sides):
            if side.placed.any():
                points[side.placed, n] = [place[:2] for place in side.places if place is not None]
        return points

    def rows_by_day(self) -> dict[int, Ints]:
        """In order of day."""
        days = self._groups[self.rows]
        order = np.argsort(days, kind="stable")
        distinct, firsts = np.unique(days[order], return_index=True)
        return dict(zip(map(int, distinct), np.split(self.rows[order], firsts[1:]), strict=False))

    def in_order(self, rows: Ints) -> Ints:
        """By announcement, and then by id."""
        ids = [self.ids[row] for row in rows.tolist()]
        return np.asarray(rows[in_order(ids, self.announced[rows].tolist())], np.int64)

    def requests(self, rows: Ints) -> list[Request]:
        """The requests of some rows, in order."""
        rows = self.in_order(rows)
        pickups, dropoffs, visits = (
            s.of(rows) for s in (self._pickups, self._dropoffs, self._visits)
        )
        is_visit = [visit.place is not DEPOT for visit in visits]
        for index in compress(range(len(rows)), is_visit):
            pickups[index] = dropoffs[index] = visits[index]
        sizes = np.where(is_visit, 0.0, self._sizes[rows]).tolist()
        spreads: list[SizeDistribution | None] = [None] * len(rows)
        for index in np.flatnonzero(self._is_uncertain[rows]).tolist():
            spreads[index] = SizeDistribution(
                "normal", sizes[index], self._spreads.item(rows[index])
            )
        listed = rows.tolist()
        requests = requests_from(
            [self.ids[row] for row in listed],
            pickup=pickups,
            dropoff=dropoffs,
            time=self.announced[rows].tolist(),
            size=sizes,
            value=self._values[rows].tolist(),
            required=map(self._required.__getitem__, listed),
            skills=map(self._skills.__getitem__, listed),
            size_distribution=spreads,
            is_visit=is_visit,
            extras=map(self._extras.__getitem__, listed),
        )
        if self.terms.given:
            return list(map(self._with_terms, requests, listed))
        return requests

    @cached_property
    def _is_uncertain(self) -> Bools:
        return np.asarray((self._spreads > 0) | ~np.isnan(self.truth.sizes))

    @cached_property
    def _extras(self) -> list[Extras]:
        """For each row, its cells in the columns that are neither used nor ignored."""
        table = self.table
        if len(table.header.unused) == len(table.ignored):
            return [NO_EXTRAS] * len(table)
        columns = dict(table.unused_texts(range(len(table))))
        positions = {title: position for position, title in enumerate(columns)}
        return [Extras(positions, cells) for cells in zip(*columns.values(), strict=True)]

    def _with_terms(self, request: Request, row: int) -> Request:
        """With further windows, a side's own runs from the first's start to the last's end."""
        changes = {} if request.is_visit else self.terms.sizes(row)
        for name, side in zip(("pickup", "dropoff"), request.sides, strict=True):
            prefix = "" if request.is_visit else f"{name}_"
            terms = self.terms.of_side(row, prefix, side[1:3], side.at_depot)
            if terms.windows:
                latest = max(end for _, end in terms.windows)
                side = side._replace(earliest=min(terms.windows[0][0], latest), latest=latest)
            changes |= {name: side, f"{name}_terms": terms}
        return replace(request, **changes)

    def _service_days(self, columns: TimeColumns, clock: Clock) -> Floats:
        """The day of each row's announcement, unless it is ordered ahead for a later one."""
        table, times = self.table, Times(columns, clock)
        days, (calendar_days, _) = days_of(times, "time"), times.local("time")
        if len(table) and np.isnan(days).all():
            raise table.missing("date, by which to tell days apart", "date")
        table.refuse(np.isnan(days), "date" if "date" in table else "time", "this has no date.")
        with collected():
            trial = Times(columns, clock, days)
            announced, opens = trial.moments("time", 0.0), np.full(len(table), nan)
            for prefix in _PREFIXES.values():
                if (column := columns.moments.get(f"{prefix}earliest")) is not None:
                    names = f"{prefix}earliest", f"{prefix}latest"
                    starts, _ = trial.window(*names, (nan, inf), announced)
                    opens = np.fmin(opens, np.where(column.on_clock, starts, nan))
        early = days < calendar_days
        ahead = early | (opens - announced >= _AHEAD / clock.seconds)
        later = np.where(ahead, days + np.floor(opens * clock.seconds / DAY), nan)
        later = np.fmax(later, np.where(times.dates > calendar_days, times.dates, nan))
        self._known_before = later > days
        return np.fmax(days, later)

    def _distinct_ids(self, columns: TimeColumns, clock: Clock) -> list[str]:
        """Ids may begin afresh on each date. Where one run has an id twice, each gets its date."""
        table, texts = self.table, self.table.texts("id")
        if "id" not in table or len(set(texts)) == len(texts):
            return table.ids()
        with collected():
            dates = np.nan_to_num(days_of(Times(columns, clock), "time")).astype(np.int64).tolist()
        groups = self._groups.tolist()
        ids = table.ids(within=list(zip(groups, dates, strict=True)))
        uses = Counter(zip(groups, ids, strict=True))
        return [
            f"{id} ({clock.day_name(date)})" if uses[group, id] > 1 else id
            for id, group, date in zip(ids, groups, dates, strict=True)
        ]

    def _announcements(self) -> Floats:
        table = self.table
        if "time" in table:
            table.require("time")
        times = self.times
        announced = times.moments("time", nan)
        if (
            times.columns.spans_dates
            and not times.clock.daily
            and not times.columns.has_clock_times
        ):
            problem = f"counted in {times.clock.unit}, this is days after the row's date"
            far = announced - times.origins >= 2 * times.clock.day_length
            table.doubt(far & (not times.counts_through), "time", f"{problem}. Set time_unit")
        announced = np.where(
            np.isnan(announced), (times.origins - times.clock.own_start).clip(min=0), announced
        )
        problem = "{} is before time 0. Write 0, or set an earlier time_zero."
        table.refuse((announced < 0) & ~self._known_before, "time", problem)
        return announced

    def _sides(self, side: str, after: Floats) -> _Sides:
        prefix, places = _PREFIXES[side], self._places.read(side)
        after = np.where(self._known_before, after.clip(min=0), after)
        window = f"{prefix}earliest", f"{prefix}latest"
        earliest, latest = self.times.window(*window, (-inf, inf), after)
        # A window that closes before time 0 stays open for the instant of its end, and is missed.
        earliest = np.minimum(np.maximum(earliest, 0.0), latest)
        placed = np.array([place is not None for place in places], bool)
        own = self.times.durations(f"{prefix}service")
        service = np.where(np.isnan(own), placed * self._service, own)
        return _Sides(places, placed, earliest, latest, service)

    def _refuse_misfits(self, has_depot: bool) -> None:
        """Rows that are neither a visit nor a load."""
        table, pickups, dropoffs, visits = self.table, self._pickups, self._dropoffs, self._visits
        if (mixed := visits.placed & (pickups.given | dropoffs.given)).any():
            problem = "a row with its own place is a visit, and has no pickup or drop-off."
            for name in (n for n in table.header.columns if n.startswith(("pickup", "dropoff"))):
                table.refuse(mixed & table.filled(name), name, problem)
        first = {
            side: next((n for n in place_columns(side) if n in table), "") for side in _PREFIXES
        }
        nowhere = ~(visits.placed | pickups.placed | dropoffs.placed)
        name = next(filter(None, first.values()))
        table.refuse(nowhere, name, "this cell is empty, so the request has no place.")
        if (stray := visits.given & ~visits.placed).any():
            for name in _SIDE_COLUMNS:
                problem = f"this is for visits. Name it pickup_{name} or dropoff_{name}."
                table.refuse(stray & table.filled(name), name, problem)
        problem = "only a delivery from the depot, or a collection for it, can be uncertain."
        away = visits.placed | (pickups.placed & dropoffs.placed)
        table.refuse((self._spreads > 0) & away, "size_sd", problem)
        if not has_depot and first["pickup"] and first["dropoff"]:
            problem = "this cell is empty, and there are no [[depots]] to stand for it."
            for name, sides in ((first["pickup"], pickups), (first["dropoff"], dropoffs)):
                table.refuse(~sides.placed & ~visits.placed, name, problem)
