"""The text of a scenario for an export, with its guesses marked."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from simroute.errors import InputError
from simroute.formats.demand.actuals import ACTUAL_COLUMNS
from simroute.formats.demand.requests import RequestTable, column_kind, open_requests
from simroute.formats.guessing import guess_options
from simroute.formats.log_guessing import vehicle_kinds
from simroute.formats.places import FAILED_GEOCODE
from simroute.formats.tables.options import RowOptions
from simroute.formats.tables.titles import suggested
from simroute.formats.text import File
from simroute.formats.time.calendar import own_clock
from simroute.model.place import Network
from simroute.model.request import Request
from simroute.network.plane import Plane
from simroute.network.sphere import Sphere
from simroute.scenario.checks.locations import why_polar
from simroute.scenario.checks.outliers import Spread, points_of
from simroute.scenario.study_drafts import POLICY_STUDY, roster_study
from simroute.support.arrays import Ints
from simroute.support.doubts import noted
from simroute.support.notices import collected, counted, some, warn
from simroute.support.options import as_toml

_KM_AN_HOUR, _DEADLINE_MINUTES = 20, 60
_FIT_IT = " `simroute calibrate` fits the speed and the other times to it."
_WHY = {
    "sheet": "the sheet with the most rows",
    "date_order": "the order in which the dates lie closest together",
    "timestamps": "what the numbers in the column of times stand for",
    "decimal": "the decimal mark",
}


def draft_files(file: File, name: str, extract: str | None = None) -> dict[str, str]:
    """The scenario and the study, by file name.

    `name` is how the scenario is to refer to the file, and `extract` to its streets.
    """
    with collected(), noted():
        draft = _Draft(file, extract)
        files = {"scenario.toml": "\n".join(draft.lines(name)) + "\n", "study.toml": draft.study()}
    for notice in draft.notices(name):
        warn(notice)
    return files


class _Draft:
    """Reads the export as the scenario will, to see its days, its extent and its bad rows."""

    def __init__(self, file: File, extract: str | None) -> None:
        self._keys, self._extract = guess_options(file), extract
        self._names = self._keys["columns"]
        self._in_degrees = any(name.endswith(("lat", "location")) for name in self._names)
        if extract and not self._in_degrees:
            raise InputError.at(file, "--map needs latitudes and longitudes, and this has none.")
        network: Network = Sphere() if self._in_degrees else Plane()
        options = RowOptions(**self._keys, bad_rows="skip", time_unit="minutes")
        columns = open_requests(file, options)
        self._on_clock, self._has_units = columns.has_clock_times, columns.has_units
        clock = own_clock(columns, daily=True)
        self._daily = clock.zero.day is not None
        table = RequestTable(columns, network, replace(clock, daily=self._daily), has_depot=False)
        self._days = [table.requests(rows) for rows in table.rows_by_day().values()]
        self._bad = len(table.table) - len(table.rows)
        self._requests = [request for day in self._days for request in day]
        points = points_of(self._requests)
        if not np.nan_to_num(points).any():
            raise InputError.at(file, f"in every row, {FAILED_GEOCODE}")
        self._spread = Spread(points, self._in_degrees)
        if self._in_degrees and (problem := why_polar(self._spread)):
            raise InputError.at(file, f"{problem} If so, exchange their titles.")
        self._far = int(self._spread.is_far(points).any(axis=1).sum())
        self._carries = all(request.kind == "carry" for request in self._requests)
        self._table, self._is_log = table, any(name in self._names for name in ACTUAL_COLUMNS)
        self._has_fleet = "actual_vehicle" in self._names
        # Work that has no stop at a depot is done one request at a time.
        self._is_callout = self._is_log and all(
            r.kind in ("visit", "carry") for r in self._requests
        )

    def study(self) -> str:
        if not (self._is_callout and self._on_clock):
            return POLICY_STUDY
        hours = (self._table.announced[self._table.rows] / 60 % 24).tolist()
        most = max(map(self._most_jobs_at_once, self._table.rows_by_day().values()))
        return roster_study(hours, most or self._vehicles(), "actual_start" in self._names)

    def _most_jobs_at_once(self, rows: Ints) -> int:
        _, dispatch, start, end = self._table.actuals
        begins, ends = np.fmin(dispatch, start)[rows], end[rows]
        begins, ends = np.sort(begins[begins < ends]), np.sort(ends[begins < ends])
        return int((np.arange(len(begins)) + 1 - ends.searchsorted(begins, "right")).max(initial=0))

    def notices(self, name: str) -> Iterator[str]:
        if not self._is_log:
            return
        can_be_fitted = "actual_start" in self._names
        yield f"{Path(name).name} is a log of what happened." + _FIT_IT * can_be_fitted
        if self._time_on_site is None and not self._table.time_on_site.any():
            yield "No time on site is known, so every job takes none. Set `service` in [demand]."
        for title, kinds in self._vehicle_kinds.items():
            yield (
                f"Its vehicles differ in {as_toml(title)}: {some(kinds, len(kinds))}. All of them "
                "would take any request. Keep those that do the same work, by `where` in [demand]."
            )

    @cached_property
    def _time_on_site(self) -> float | None:
        """The log's mean, in minutes, if its requests are visits."""
        _, _, start, end = self._table.actuals
        times = (end - start)[(end >= start) & self._table.is_visit]
        return float(times.mean()) if len(times) else None

    @cached_property
    def _vehicle_kinds(self) -> dict[str, list[str]]:
        table = self._table.table
        groups = dict(table.unused_texts(range(len(table)))) if self._has_fleet else {}
        return vehicle_kinds(self._table.actuals.vehicles, groups)

    def lines(self, name: str) -> Iterator[str]:
        yield "# Guessed from an export. Read each line marked GUESS, and then run: simroute check"
        yield _line("name", Path(name).stem)
        if self._has_units or "time" not in self._names:
            yield 'time_unit = "minutes"  # of results, and of any number with no unit'
        else:
            yield _line("time_unit", "minutes", "the unit of the table's times")
        if self._on_clock:
            yield '# time_zone = "Europe/Zurich"  # for times in UTC, and when the clocks change'
            yield '# time_zero = "04:00"  # when a day begins, if work goes on past midnight'
        if not self._in_degrees:
            width = np.nanmax(self._spread.gaps(points_of(self._requests)))
            yield _line("distance_unit", "m" if width > 500 else "km", "the unit of x and y")
        yield from self._network()
        yield from self._fleet()
        yield from self._demand(name)
        if len(self._days) > 1 and not self._is_log:
            yield from (
                "",
                "[forecast]",
                'kind = "earlier-days"  # each day learns from those before',
            )
        policy = "nearest" if self._is_callout else "insertion"
        yield from ("", "[policy]", f'name = "{policy}"  # `simroute list` shows the others')

    def _network(self) -> Iterator[str]:
        yield from ("", "[network]")
        if self._extract:
            yield from (_line("kind", "roads"), _line("file", self._extract))
            yield _line("profile", "car", 'or "bike" or "foot"')
            yield '# unreachable = "snap"  # would keep the places that are far from any street'
        else:
            kind = "sphere" if self._in_degrees else "plane"
            yield _line("kind", kind) + '  # or "roads", with a file'
            yield _line("speed", f"{_KM_AN_HOUR} km/h", "as the crow flies")

    def _depot(self) -> Iterator[str]:
        middle = self._spread.middle
        if self._extract:
            # The very middle may lie in a lake, and a request is by a street.
            points = points_of(self._requests).reshape(-1, 2)
            middle = points[np.nanargmin(self._spread.gaps(points))]
        east, north = (float(f"{n:.7g}") for n in middle)
        place = {"lat": north, "lon": east} if self._in_degrees else {"x": east, "y": north}
        yield from ("", "[[depots]]")
        yield from (_line(key, value, "the middle of the requests") for key, value in place.items())

    def _fleet(self) -> Iterator[str]:
        if not (self._has_fleet and self._is_callout):
            yield from self._depot()
        yield from ("", "[[fleet]]")
        if self._has_fleet:
            yield "from_log = true  # the vehicles that the log names, on duty when it shows them"
        else:
            yield _line("count", self._vehicles(), "enough for the busiest hour")
        if capacity := self._capacity():
            yield _line("capacity", capacity, "from the largest size")
        elif not self._table.is_visit.all():
            yield "# capacity = 1  # each request counts as 1"
        if self._extract:
            yield "# speed_factor = 0.7  # 1 is the speed limit, which traffic seldom allows"
        if skills := sorted({skill for request in self._requests for skill in request.skills}):
            yield _line("skills", skills, "all that the requests need")
        if self._carries:
            yield _line("returns", False, "vehicles end the day where their last request does")
        if not self._has_fleet:
            yield '# shift = ["08:00", "18:00"]' if self._on_clock else "# shift = [0, 600]"

    def _capacity(self) -> int | dict[str, int]:
        """Room for the largest request, or for five of them on a round. It is 0 with no sizes."""
        largest: dict[str, float] = {}
        for request in self._requests:
            for name, size in request.sizes or [("", request.size * ("size" in self._names))]:
                largest[name] = max(largest.get(name, 0.0), size)
        room = {name: ceil(size) * (1 if self._carries else 5) for name, size in largest.items()}
        return room.pop("", 0) or room

    def _vehicles(self) -> int:
        """Each is taken to serve two requests an hour, or a dozen that are known from the start."""
        return max(
            2,
            *(
                ceil(_busiest_hour(day) / (2 if "time" in self._names else 12))
                for day in self._days
            ),
        )

    def _demand(self, name: str) -> Iterator[str]:
        yield from ("", "[demand]", _line("file", name))
        yield from self._log_keys() if self._is_log else self._order_keys()
        if not self._table.time_on_site.any():
            yield self._service()
        yield from (
            _line(key, self._keys[key], why) for key, why in _WHY.items() if key in self._keys
        )
        # No row is left out unless the user says so.
        if self._bad:
            yield f'# bad_rows = "skip"  # would leave out {counted(self._bad, "unreadable row")}'
        if self._far:
            why = f"west, south, east, north; would leave out {counted(self._far, 'far row')}"
            yield f"# {_line('area', list(self._spread.area()))}  # {why}"
        if unused := self._keys["ignore"]:
            yield "ignore = [  # not used, and never copied out of your file"
            for title in unused:
                note = "  # GUESS: if it should count, move it to the table below"
                yield f"    {as_toml(title)},{note if _may_matter(title) else ''}"
            yield "]"
        yield from ("", "[demand.columns]")
        if "time" not in self._names:
            yield '# time = "Ordered at"  # GUESS: there is none, so all is known from the start'
        for key, title in self._names.items():
            yield _line(key, title, "" if key == title else "by its title and its cells")

    def _order_keys(self) -> Iterator[str]:
        if self._daily:
            yield f'days = "separate"  # {counted(len(self._days), "day")}; `day` picks one'
        has_deadlines = any(key.endswith(("latest", "due")) for key in self._names)
        if "time" in self._names and not has_deadlines:
            why = "from the announcement to the drop-off"
            yield _line("deadline", f"{_DEADLINE_MINUTES} min", why)

    def _log_keys(self) -> Iterator[str]:
        """Its dates run as one stretch, and with no deadline, as they did in life."""
        if kinds := self._vehicle_kinds:
            yield f"# {_line('where', kinds, 'keep only the kinds that do the same work')}"

    def _service(self) -> str:
        if self._time_on_site is None:
            return '# service = "10 min"  # no time on site is known, so a stop takes none'
        return f'service = "{self._time_on_site:.1f} min"  # the mean time on site in the log'


def _may_matter(title: str) -> bool:
    return any(column_kind(name) for name in suggested(title))


def _busiest_hour(day: list[Request]) -> int:
    times = np.array([request.time for request in day])
    return int((times.searchsorted(times + 60) - np.arange(len(times))).max())


def _line(key: str, value: Any, why: str = "") -> str:
    return f"{key} = {as_toml(value)}" + (f"  # GUESS: {why}" if why else "")
