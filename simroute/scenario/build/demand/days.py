"""A table's dates as separate days: which requests each has, and which one a scenario runs."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import inf

import numpy as np

from simroute.demand.daily import delayed
from simroute.errors import AmbiguityError
from simroute.formats.time.moments import read_moment
from simroute.model.dispatch.reasons import could_serve_alone
from simroute.model.request import Request
from simroute.model.truth import Truth
from simroute.model.vehicle import Vehicle
from simroute.scenario.build.demand.terms import ScenarioTerms
from simroute.scenario.build.fleet import Fleet
from simroute.scenario.build.inputs import Inputs
from simroute.support.arrays import Ints
from simroute.support.garbage import rarely_collected
from simroute.support.notices import counted, some
from simroute.support.options import OptionError

_WEEK = 7


class Days:
    """A day has the shifts that begin on it, to their end. A request belongs to the first day on
    which some shift could serve it, and else to its own date."""

    def __init__(self, inputs: Inputs, fleet: Fleet) -> None:
        self.inputs, self.fleet = inputs, fleet
        self._requests: dict[int, list[Request]] = {}
        self._kinds: dict[int, list[Vehicle]] = {}
        self._gaps: dict[tuple[int, int], float] = {}

    @cached_property
    def terms(self) -> ScenarioTerms:
        return ScenarioTerms(self.inputs, self.fleet)

    @cached_property
    def rows(self) -> dict[int, Ints]:
        """The rows of the demand's table on each of its days, in order."""
        return {day: np.concatenate(list(parts.values())) for day, parts in self._parts.items()}

    def rows_on(self, day: int) -> Ints:
        return self.rows.get(day, np.zeros(0, np.int64))

    @rarely_collected()
    def requests_on(self, day: int) -> list[Request]:
        """With times that count from that day. One from the evening before has a time below 0."""
        if day not in self._requests:
            table = self.inputs.request_table
            requests = [
                delayed(request, self._gap(date, day))
                for date, rows in self._parts[day].items()
                for request in table.requests(rows)
            ]
            self._requests[day] = sorted(requests, key=lambda request: request.time)
        return self._requests[day]

    def truth_on(self, day: int) -> Truth:
        table = self.inputs.request_table
        if not table.truth.given:
            return Truth()
        rows = {table.ids[row]: row for row in self.rows_on(day).tolist()}
        requests = self.requests_on(day) if rows else []
        return table.truth.of(requests, [rows[request.id] for request in requests])

    def chosen(self, picked: object) -> int | None:
        """The day that the key `day` picks, or else the first. None unless days are separate."""
        inputs = self.inputs
        if not inputs.is_daily:
            return None
        if picked is None:
            return next(iter(self.rows))
        days = {inputs.clock.day_name(day).casefold(): day for day in self._possible()}
        text = str(picked).strip().casefold()
        if text.isascii() and text.isdecimal() and len(text) < 9:
            text = str(int(text))
        if text in days:
            return days[text]
        try:
            order = inputs.request_table.table.options.date_order
            if (day := read_moment(text, order).day) and day in days.values():
                return day
        except AmbiguityError as error:
            raise OptionError("demand.day", str(error)) from None
        except ValueError:
            pass
        names = list(map(inputs.clock.day_name, self.rows))
        listed = some(names) + (f" {names[-1]}" if len(names) > 5 else "")
        problem = f"The table has {counted(len(names), 'day')}: {listed}."
        raise OptionError("demand.day", f'no request is on "{picked}". {problem}')

    def _possible(self) -> set[int]:
        """With the days that could get a request under other shifts, as a study compares them."""
        dates, clock = self.inputs.rows_by_date, self.inputs.clock
        near = range(-1, _WEEK + 1) if self._has_hours else [0]
        return set(filter(clock.has_day, (date + later for date in dates for later in near)))

    @property
    def _has_hours(self) -> bool:
        """Whether the days are separate, and some vehicle is at times off duty."""
        inputs, fleet = self.inputs, self.fleet
        timed = inputs.is_daily and inputs.clock.unit is not None
        return timed and (fleet.has_dates or any(row.shift_end < inf for row in fleet.rows))

    @cached_property
    @rarely_collected()
    def _parts(self) -> dict[int, dict[int, Ints]]:
        """For each day, its rows by the date that they are written on."""
        inputs, table = self.inputs, self.inputs.request_table
        if not self._has_hours:
            return {date: {date: rows} for date, rows in inputs.rows_by_date.items()}
        parts: dict[int, dict[int, Ints]] = defaultdict(dict)
        for date, rows in inputs.rows_by_date.items():
            rows, requests = table.in_order(rows), table.requests(rows)
            ties = {id for r in requests if r.job and r.job.after for id in (r.id, *r.job.after)}
            days = np.array([date if r.id in ties else self._day_for(r, date) for r in requests])
            for day in np.unique(days).tolist():
                parts[day][date] = rows[days == day]
        for day, dates in parts.items():
            uses = Counter(table.ids[row] for rows in dates.values() for row in rows.tolist())
            for date in dates.keys() - {day}:
                for row in (row for row in dates[date].tolist() if uses[table.ids[row]] > 1):
                    table.ids[row] += f" ({inputs.clock.day_name(date)})"
        return dict(sorted(parts.items()))

    def _day_for(self, request: Request, date: int) -> int:
        request = self.terms.finished(request)
        overlapping = list(self._overlapping(request, date))
        for day, shifts in overlapping if len(overlapping) > 1 else ():
            moved = delayed(request, self._gap(date, day))
            if any(could_serve_alone(shift, moved, self.inputs.network) for shift in shifts):
                return day
        if overlapping and date not in dict(overlapping):
            return overlapping[0][0]
        # On a day off, a request that cannot wait is counted as lost on the next working day.
        week = filter(self.inputs.clock.has_day, range(date, date + _WEEK))
        return next(filter(self._kinds_on, week), date)

    def _overlapping(self, request: Request, date: int) -> Iterator[tuple[int, list[Vehicle]]]:
        """The days with shifts that are on duty at some time when the request is open."""
        opening, expiry = request.opening, request.expiry
        for day in filter(self.inputs.clock.has_day, range(date - (opening > 0), date + _WEEK + 1)):
            if expiry + (gap := self._gap(date, day)) < 0:
                return
            shifts = [
                shift
                for shift in self._kinds_on(day)
                if shift.shift_start <= expiry + gap
                and opening + gap < shift.shift_end
                and (day >= date or shift.shift_end < inf)
            ]
            if shifts:
                yield day, shifts

    def _kinds_on(self, day: int) -> list[Vehicle]:
        """One of each set of a day's shifts that differ only in their vehicle's id."""
        if day not in self._kinds:
            shifts = self.fleet.shifts_on(self.inputs.clock.on(day).days_later(0))
            kinds = {(v.terms, v.place, v.technician and v.id): v for v in shifts}
            self._kinds[day] = list(kinds.values())
        return self._kinds[day]

    def _gap(self, date: int, day: int) -> float:
        """What is added to a time on a date, to count it from another day."""
        if (date, day) not in self._gaps:
            self._gaps[date, day] = self.inputs.clock.on(day).day_start(date - day)
        return self._gaps[date, day]
