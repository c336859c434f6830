"""The one clock of a scenario, which turns dates and clock times into the numbers of a run.

A day is a number here. That of a date is its ordinal. One that a file numbers keeps its number, and
one that a file names counts from `NAMED`.
"""

import datetime as dt
from dataclasses import dataclass, replace
from math import nan
from typing import Self

import numpy as np

from simroute.formats.tables.options import ClockKeys
from simroute.formats.time.moments import Moment, read_moment
from simroute.support.arrays import Floats
from simroute.support.units import DAY, SECONDS, TimeUnit, zone_named

NAMED, DATED = 100_000, 300_000
UNIX_DAY = dt.date(1970, 1, 1).toordinal()
SERIAL_DAY = dt.date(1899, 12, 30).toordinal()
"""The day from which a spreadsheet counts."""

_LAST_DAY = dt.date(9999, 1, 1).toordinal()
# Clocks change only at whole quarters of an hour.
_QUARTER = 900.0
_QUARTERS = DAY / _QUARTER
MIDNIGHT = Moment(None, 0.0)


@dataclass(frozen=True)
class Clock:
    unit: TimeUnit | None = None
    """None in a scenario of plain numbers."""
    zero: Moment = MIDNIGHT
    zone: dt.tzinfo | None = None
    daily: bool = False
    """Whether each day has its own time 0, at the clock time of `zero`."""
    seen_offsets: tuple[tuple[int, float], ...] = ()
    """With no zone: days in order, each with the offset from UTC that a file gives for it."""
    day_names: tuple[str, ...] = ()
    own: ClockKeys = ClockKeys()  # noqa: RUF009 (immutable)
    """What one table says of its own plain numbers and clock times."""
    later: int | None = None
    """If set, it reads one day alone: clock times with no date lie so many days after time 0's."""
    plain_repeats: bool = False
    """Whether plain numbers then count from the start of that day too."""

    @classmethod
    def stated(cls, *tables: ClockKeys) -> Self:
        """The clock that some tables' keys give. Of each key, the first counts."""
        unit = next((table.time_unit for table in tables if table.time_unit), None)
        zone = next((zone_named(table.time_zone) for table in tables if table.time_zone), None)
        zeros = (read_moment(table.time_zero, None) for table in tables if table.time_zero)
        zero = next(zeros, MIDNIGHT)
        if zone is None and zero.offset is not None:
            zone = dt.timezone(dt.timedelta(seconds=zero.offset))
        return cls(unit, zero, zone)

    def on(self, day: int | None) -> Self:
        return replace(self, zero=self.zero._replace(day=day))

    def days_later(self, days: int, plain: bool = False) -> Self:
        return replace(self, later=days, plain_repeats=plain)

    def for_table(self, keys: ClockKeys) -> Self:
        clock = replace(self, own=keys)
        # The same clock time on another date lays a file from that date over the run's.
        own = clock._own_zero
        return clock.on(own.day) if own and own.day and own[1:3] == self.zero[1:3] else clock

    @property
    def seconds(self) -> float:
        """In the unit of time."""
        return SECONDS[self.unit or "minutes"]

    @property
    def day_length(self) -> float:
        return DAY / self.seconds

    @property
    def scale(self) -> float:
        """What the table's plain durations are multiplied by."""
        return SECONDS[self.own.time_unit] / self.seconds if self.own.time_unit else 1.0

    @property
    def own_start(self) -> float:
        """The time from which the table's plain moments count."""
        own = self._own_zero
        if own is None or own[1:3] == self.zero[1:3]:
            return 0.0
        return float(np.nan_to_num(replace(self, later=None).time_of(own)))

    @property
    def plain_day_start(self) -> float:
        """The start of the day from which plain moments with no date count."""
        return self.day_start(self.later) if self.later and self.plain_repeats else 0.0

    def day_start(self, later: int) -> float:
        """When the day so many days later begins, which is at the clock time of time 0."""
        zero_day = np.array([self.zero.day or 0], float)
        return float(self.day_starts(zero_day + later, zero_day)[0])

    def day_starts(self, days: Floats, zero_days: Floats) -> Floats:
        """The time from time 0 on `zero_days` to time 0 on `days`."""
        seconds, local = np.full(len(days), self.zero.seconds), np.full(len(days), nan)
        clock = replace(self, own=ClockKeys())
        starts = clock.times(days, seconds, local, zero_days)
        return starts - clock.times(zero_days, seconds, local, zero_days)

    def time_of(self, moment: Moment) -> float:
        """NaN where that depends on a date, and there is none."""
        zero_day = self.zero.day or 0
        offset = nan if moment.offset is None else moment.offset
        day = moment.day if moment.day and zero_day >= DATED else zero_day + (self.later or 0)
        return float(self.times(*np.array([[day], [moment.seconds], [offset], [zero_day]]))[0])

    def times(
        self, days: Floats, seconds: Floats, offsets: Floats, zero_days: Floats, fold: int = 0
    ) -> Floats:
        """The time from time 0 on `zero_days` to these moments. An offset of NaN is a local time.

        Where the clocks go back, `fold` 1 is the second time that they show such a moment. A
        time that they skip is the moment at which they go forward.
        """
        start = np.full(len(days), self.zero.seconds)
        elapsed = (days - zero_days) * DAY + (seconds - start)
        if self.zone is None and not self.seen_offsets:
            return np.asarray(elapsed / self.seconds)
        local, zone = np.isnan(offsets), self._own_zone
        if (skipped := local & ((gap := self.changes(days, seconds)) < 0)).any():
            elapsed[skipped] -= seconds[skipped] % -gap[skipped]
        usual = self.offsets(days, seconds, zone, fold) + fold * gap.clip(max=0)
        offsets = np.where(local, usual, offsets)
        ahead: Floats | float | None = self.zero.offset
        if ahead is None:
            ahead = self.offsets(zero_days, start, self.zone)
        gaps = offsets - ahead
        if zone == self.zone and self.zero.offset is None:
            gaps[local & np.isnan(gaps)] = 0.0
        return np.asarray((elapsed - gaps) / self.seconds)

    def local_seconds(self, days: Floats, seconds: Floats, offsets: Floats) -> Floats:
        """What the scenario's clocks show at these moments, in seconds since `days` began."""
        local, zone = np.isnan(offsets), self._own_zone
        if local.all() and zone == self.zone:
            return seconds
        utc = seconds - np.where(local, self.offsets(days, seconds, zone), offsets)
        # The second guess of an offset is made at the local time that the first one gives.
        ahead = self.offsets(
            days, utc + np.nan_to_num(self.offsets(days, utc, self.zone)), self.zone
        )
        return np.where((local & (zone == self.zone)) | np.isnan(utc + ahead), seconds, utc + ahead)

    def changes(self, days: Floats, seconds: Floats) -> Floats:
        """Above 0 at a local time that comes twice, and below 0 at one that the clocks skip."""
        if (zone := self._own_zone) is None:
            return np.zeros(len(days))
        first, second = (self.offsets(days, seconds, zone, fold) for fold in (0, 1))
        return np.nan_to_num(first - second)

    def offsets(
        self, days: Floats, seconds: Floats, zone: dt.tzinfo | None, fold: int = 0
    ) -> Floats:
        """How far a zone is ahead of UTC at its local times: NaN where a date would be needed."""
        if zone is None:
            known, values = np.array(self.seen_offsets or [(0, 0.0)]).T
            return np.asarray(values[np.maximum(known.searchsorted(days, "right") - 1, 0)])
        if (fixed := zone.utcoffset(None)) is not None:
            return np.full(len(days), fixed.total_seconds())
        quarters = np.nan_to_num(days * _QUARTERS + np.floor(seconds / _QUARTER))
        distinct, inverse = np.unique(quarters, return_inverse=True)
        return np.array([_offset(zone, each, fold) for each in distinct.tolist()], float)[inverse]

    def has_day(self, day: int) -> bool:
        """Days that a file names have none before or after them, and numbered ones begin at 0."""
        named = NAMED - 2 < day < DATED and self.day_names
        return 0 <= day - NAMED < len(self.day_names) if named else day >= 0

    def day_name(self, day: int) -> str:
        if day >= DATED:
            return dt.date.fromordinal(min(day, _LAST_DAY)).isoformat()
        return self.day_names[day - NAMED] if 0 <= day - NAMED < len(self.day_names) else str(day)

    def zero_text(self) -> str:
        """Time 0 in ISO 8601."""
        day, seconds, offset, _ = self.zero
        if offset is None and self.zone is None and self.seen_offsets:
            offset = self.offsets(np.array([day or 0.0]), np.zeros(1), None).item()
        zone = None if offset is None else dt.timezone(dt.timedelta(seconds=offset))
        dated = day is not None and day >= DATED
        midnight = dt.datetime.fromordinal(min(day or 0, _LAST_DAY) if dated else DATED)
        moment = (midnight + dt.timedelta(seconds=seconds)).replace(tzinfo=zone)
        return moment.isoformat(" ") if dated else moment.timetz().isoformat()

    @property
    def _own_zone(self) -> dt.tzinfo | None:
        return zone_named(self.own.time_zone) if self.own.time_zone else self.zone

    @property
    def _own_zero(self) -> Moment | None:
        own = read_moment(self.own.time_zero, None) if self.own.time_zero else None
        return own._replace(day=None) if own and self.daily else own


def _offset(zone: dt.tzinfo, quarter: float, fold: int) -> float:
    day, part = divmod(quarter, _QUARTERS)
    if day < DATED:
        return nan
    local = dt.datetime.fromordinal(min(int(day), _LAST_DAY)) + dt.timedelta(
        seconds=part * _QUARTER
    )
    return (zone.utcoffset(local.replace(fold=fold)) or dt.timedelta()).total_seconds()
