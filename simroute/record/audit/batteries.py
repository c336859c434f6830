"""Checking that a vehicle's battery never runs flat, and is charged as its chargers allow."""

from collections.abc import Mapping

from simroute.record.audit.findings import Findings, Row, at_most, equal
from simroute.record.audit.legs import Spot


class BatteryAudit:
    """Sees each event of one vehicle."""

    def __init__(self, vehicle: Row, chargers: Mapping[str, Row], findings: Findings) -> None:
        self._vehicle, self._chargers, self._require = vehicle, chargers, findings.require
        self._energy = vehicle["battery"]
        self._plugged_in: Row | None = None

    def see(self, event: Row) -> None:
        if event["event"] == "arrive":
            had, self._energy = self._energy, self._energy - self._used_for(event)
            lasts = at_most(0.0, self._energy) or had < 0
            self._require(lasts, "battery", event, f"it arrives {-self._energy:g} short of energy")
        elif event["event"] == "charge":
            charger, self._plugged_in = self._chargers.get(event["detail"]), event
            usable = charger and charger["id"] in self._vehicle["chargers"]
            there = charger and usable and Spot.of(charger) == Spot.of(event)
            self._require(there, "charger", event, "charges where it has no charger")
        elif event["event"] == "unplug" and self._plugged_in:
            self._unplug(event, self._plugged_in)

    def _used_for(self, arrival: Row) -> float:
        return float((arrival["amount"] or 0.0) * self._vehicle["consumption"])

    def _unplug(self, event: Row, start: Row) -> None:
        amount, length = start["amount"] or 0.0, event["time"] - start["time"]
        self._plugged_in, self._energy = None, self._energy + amount
        if charger := self._chargers.get(start["detail"]):
            given = length * charger["rate"]
            problem = f"it takes {amount:g} in a time that gives {given:g}"
            self._require(equal(amount, given), "charger", start, problem)
        fits = at_most(self._energy, self._vehicle["battery"])
        self._require(fits, "battery", start, f"it is charged to {self._energy:g}, past full")
