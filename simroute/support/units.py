"""The units and the clock of a run, and its numbers in their terms."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

TimeUnit = Literal["seconds", "minutes", "hours", "days"]
DistanceUnit = Literal["m", "km", "mi"]

DAY = 86_400.0
HOUR = 3600.0
SECONDS: dict[TimeUnit, float] = {"seconds": 1.0, "minutes": 60.0, "hours": HOUR, "days": DAY}
SHORT_TIME_UNITS: dict[TimeUnit, str] = {
    "seconds": "s",
    "minutes": "min",
    "hours": "h",
    "days": "days",
}
METRES: dict[DistanceUnit, float] = {"m": 1.0, "km": 1000.0, "mi": 1609.344}

_OFFSET = re.compile(r"(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


def zone_named(name: str) -> dt.tzinfo:
    """A zone such as "Europe/Zurich", "UTC" or "+02:00". Raises `ValueError`."""
    if found := _OFFSET.fullmatch(name):
        ahead = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return dt.timezone(ahead if found[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
    known = {text.lower(): zone for zone in zones for text in (zone, zone.rpartition("/")[2])}
    close = get_close_matches(name[:80].lower(), known, 1, 0.8)
    hint = f'Did you mean "{known[close[0]]}"?' if close else 'Write it as in "Europe/Zurich".'
    raise ValueError(f"this is no time zone. {hint}")


@dataclass(frozen=True)
class Units:
    """What a run's numbers mean. Whatever its scenario left as plain numbers is None."""

    time_unit: TimeUnit | None = None
    """"seconds", "minutes", "hours" or "days"."""
    distance_unit: DistanceUnit | None = None
    """"m", "km" or "mi"."""
    time_zero: str | None = None
    """The moment that is time 0, in ISO 8601: a clock time, with its date if the day has one."""
    time_zone: str | None = None
    """The zone of the local clock, such as "Europe/Zurich"."""
    crs: str | None = None
    """The coordinate system of projected roads."""
    currency: str | None = None
    """The label of costs."""

    @classmethod
    def of(cls, scenario: Mapping[str, Any]) -> Self:
        """Those of a resolved scenario. The first release kept the clock in `[demand]`."""
        network, keys = scenario.get("network", {}), {**scenario.get("demand", {}), **scenario}
        return cls(
            keys.get("time_unit"),
            "km" if network.get("kind") == "sphere" else keys.get("distance_unit"),
            keys.get("time_zero"),
            keys.get("time_zone"),
            network.get("crs"),
            keys.get("currency"),
        )

    def moment(self, time: float) -> dt.datetime | dt.timedelta | None:
        """A time of the run by the local clock. With no date, that is the time since midnight."""
        if self.time_unit is None or self.time_zero is None:
            return None
        dated = self.time_zero[4:5] == "-"
        try:
            elapsed = dt.timedelta(seconds=time * SECONDS[self.time_unit])
            zero = dt.datetime.fromisoformat(("" if dated else "2000-01-01 ") + self.time_zero)
            if not dated:
                return zero.replace(tzinfo=None) - dt.datetime(2000, 1, 1) + elapsed
            if (zone := zone_named(self.time_zone) if self.time_zone else zero.tzinfo) is None:
                return zero + elapsed
            instant = zero.replace(tzinfo=zero.tzinfo or zone).astimezone(dt.UTC)
            return (instant + elapsed).astimezone(zone)
        except (ValueError, OverflowError):
            return None

    def clock(self, time: float) -> str:
        """Such as "08:30", "01:15 +1" on the next day and "Wed 3 Jun 09:00" on a later date.

        With no clock, it is the time since time 0.
        """
        now, zero = self.moment(time + 1e-9), self.moment(0.0)
        if isinstance(now, dt.datetime) and isinstance(zero, dt.datetime):
            shown, days = f"{now:%H:%M}", now.toordinal() - zero.toordinal()
            if now.utcoffset() != now.replace(fold=1 - now.fold).utcoffset():
                # The clocks show this hour twice.
                shown += f" {now:%Z}"
            if abs(days) > 1:
                return f"{now:%a} {now.day} {now:%b} {shown}"
        elif isinstance(now, dt.timedelta):
            shown, days = f"{now.seconds // 3600:02}:{now.seconds // 60 % 60:02}", now.days
        else:
            return self.duration(time)
        return f"{shown} {days:+}" if days else shown

    def duration(self, time: float) -> str:
        """Such as "45 s", "12.5 min" or "3.2 h"."""
        if self.time_unit is None:
            return f"{time:,.1f}"
        seconds = time * SECONDS[self.time_unit]
        if abs(seconds) < 60:
            return f"{seconds:.0f} s"
        return f"{seconds / 60:.1f} min" if abs(seconds) < 2 * HOUR else f"{seconds / HOUR:,.1f} h"

    def kilometres(self, distance: float) -> float | None:
        """A distance of the run in kilometres, or None if distances have no unit."""
        return distance * METRES[self.distance_unit] / 1000 if self.distance_unit else None

    def distance(self, distance: float) -> str:
        """Such as "12.5 km". Miles stay miles."""
        if self.distance_unit is None:
            return f"{distance:,.1f}"
        if self.distance_unit == "mi":
            return f"{distance:,.1f} mi"
        return f"{self.kilometres(distance):,.1f} km"

    def km_per_hour(self, speed: float) -> float | None:
        """A speed of the run in km/h, or None if it has no units."""
        if self.time_unit is None or (kilometres := self.kilometres(speed)) is None:
            return None
        return kilometres * HOUR / SECONDS[self.time_unit]
