"""What the audit reports, and how exactly it compares."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Row = dict[str, Any]


class Violation(NamedTuple):
    """One broken rule, and where in the log it shows."""

    rule: str
    """A short name for the rule."""
    time: float
    """The time of the event that breaks it."""
    vehicle: str | None
    """The id of the vehicle concerned, if there is one."""
    request: str | None
    """The id of the request concerned, if there is one."""
    message: str
    """What is wrong, in words."""

    def __str__(self) -> str:
        vehicle = f", vehicle {self.vehicle}" if self.vehicle is not None else ""
        request = f", request {self.request}" if self.request is not None else ""
        return f"time {self.time:g}{vehicle}{request}: {self.rule}: {self.message}"


class Findings(list[Violation]):
    def require(self, holds: object, rule: str, event: Row, message: str) -> bool:
        """Note a violation at `event` unless the rule `holds`."""
        if not holds:
            who = event.get("vehicle"), event.get("request")
            self.append(Violation(rule, event["time"] or 0.0, *who, message))
        return bool(holds)


def at_most(value: float, limit: float) -> bool:
    return value <= limit + 1e-5 + 1e-9 * abs(limit)


def equal(one: float, other: float) -> bool:
    return at_most(one, other) and at_most(other, one)


def left_to_chance(physics: Mapping[str, Any]) -> bool:
    """Whether a day could go otherwise than a sound plan expects."""
    uncertain = ("uncertain_travel", "uncertain_service", "uncertain_sizes")
    return any(physics[chance] for chance in (*uncertain, "breakdowns", "cancellations", "queued"))
