"""Checking a vehicle's landings, and the length of its flights."""

from collections.abc import Mapping
from typing import Any

from simroute.record.audit.findings import Findings, Row, at_most, left_to_chance
from simroute.record.audit.legs import Spot
from simroute.record.audit.loads import Loads


class FlightAudit:
    """Sees each event of one vehicle before `loads` does."""

    def __init__(
        self, vehicle: Row, loads: Loads, physics: Mapping[str, Any], findings: Findings
    ) -> None:
        self._home = Spot.of(vehicle, "depot_") or Spot.of(vehicle)
        self._limits = {Spot.of(site): site["limit"] for site in vehicle["landing_limits"]}
        self._longest = vehicle["max_flight"]
        self._loads, self._physics, self._require = loads, physics, findings.require
        self._flown, self._landed = 0.0, Spot.of(vehicle)
        self._began: Row | None = None
        """The event that began the leg or service under way."""

    def see(self, event: Row) -> None:
        kind = event["event"]
        if kind in ("depart", "pickup", "dropoff", "visit"):
            self._began = event
            if Spot.of(event) == self._home and not self._loads.aboard:
                self._flown = 0.0
            if kind != "depart":
                self._check_landing(event)
        elif kind == "rest":
            self._flown -= event["amount"] or 0.0
        elif kind in ("arrive", "finish") and self._began:
            self._check_flight(event, self._began)
            # Where it passes or changes course, it lands only if it goes on to serve there.
            if kind == "arrive" and event["detail"] not in ("passing", "diverted"):
                self._check_landing(event)

    def _check_flight(self, event: Row, began: Row) -> None:
        was_within = at_most(self._flown, self._longest)
        self._flown += event["time"] - began["time"]
        if was_within and not left_to_chance(self._physics):
            problem = f"a flight of {self._flown:g} is over the longest of {self._longest:g}"
            self._require(at_most(self._flown, self._longest), "flight", event, problem)

    def _check_landing(self, event: Row) -> None:
        limit, left = self._limits.get(Spot.of(event)), self._landed
        self._landed = Spot.of(event)
        if limit is not None and self._landed != left and not self._physics["uncertain_sizes"]:
            load = sum(request["size"] for request in self._loads.aboard.values())
            problem = f"lands with {load:g}, over the limit of {limit:g}"
            self._require(at_most(load, limit), "landing", event, problem)
