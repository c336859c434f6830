"""Checking a vehicle's breaks, and the length of its other pauses."""

from collections.abc import Mapping
from typing import Any

from simroute.record.audit.findings import Findings, Row, at_most, equal, left_to_chance


class BreakAudit:
    """Sees each event of one vehicle."""

    def __init__(self, vehicle: Row, physics: Mapping[str, Any], findings: Findings) -> None:
        self._by_chance, self._require = left_to_chance(physics), findings.require
        self._breaks, self._store_time = list(vehicle["breaks"]), vehicle.get("store_time", 0.0)
        self._back_at = 0.0

    def see(self, event: Row) -> None:
        match event["event"]:
            case "break":
                self._take_break(event)
            case "supplies":
                self._back_at = event["time"] + self._store_time
            case "setup" | "loading" | "rest":
                self._back_at = event["time"] + (event["amount"] or 0.0)
            case "resume":
                problem = f"is back at work, and should be at {self._back_at:g}"
                self._require(equal(event["time"], self._back_at), "break", event, problem)
            case "shift_end" if self._breaks and not self._by_chance:
                missed = not at_most(event["time"], self._breaks[0]["latest"])
                self._require(not missed, "break", event, "has worked through a break")

    def _take_break(self, event: Row) -> None:
        if not self._require(self._breaks, "break", event, "has no break left to take"):
            return
        due, time = self._breaks.pop(0), event["time"]
        self._back_at = time + due["duration"]
        timely = at_most(due["earliest"], time) and (
            self._by_chance or at_most(time, due["latest"])
        )
        window = f"{due['earliest']:g} to {due['latest']:g}"
        self._require(timely, "break", event, f"starts a break outside {window}")
