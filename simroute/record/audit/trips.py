"""Checking a vehicle's trips: that each is loaded, and how many trips and stops it makes."""

from collections.abc import Mapping
from typing import Any

from simroute.record.audit.findings import Findings, Row, equal
from simroute.record.audit.legs import Spot


class TripAudit:
    """Sees each event of one vehicle."""

    def __init__(
        self,
        vehicle: Row,
        requests: Mapping[str, Row],
        physics: Mapping[str, Any],
        findings: Findings,
    ) -> None:
        self._vehicle, self._requests, self._require = vehicle, requests, findings.require
        self._depot = Spot.of(vehicle, "depot_")
        # Bulk goods are unloaded whenever a vehicle passes its depot, which no plan can foresee.
        self._counts_trips = not physics["uncertain_sizes"]
        self._trips, self._is_out = 0, False
        self._stops: set[tuple[str, str]] = set()
        self._unloaded = False
        """Whether goods that it has picked up at the depot have yet to be loaded."""
        self._loaded_at: float | None = None

    def see(self, event: Row) -> None:
        kind, length = event["event"], self._vehicle["loading_time"]
        if kind in ("pickup", "dropoff", "visit") and event["request"] in self._requests:
            self._serve(event)
        elif kind == "loading":
            self._require(Spot.of(event) == self._depot, "loading", event, "not at its depot")
            self._unloaded, self._loaded_at = False, event["time"] + length
        elif kind == "resume" and self._loaded_at is not None:
            problem = f"it has loaded, and should have by {self._loaded_at:g}"
            self._require(equal(event["time"], self._loaded_at), "loading", event, problem)
            self._loaded_at = None
        elif kind == "depart":
            problem = f"it leaves without the {length:g} that loading takes"
            self._require(not (self._unloaded and length), "loading", event, problem)
            self._unloaded = False

    def _serve(self, event: Row) -> None:
        kind, vehicle, at_depot = event["event"], self._vehicle, Spot.of(event) == self._depot
        self._unloaded |= kind == "pickup" and at_depot
        if not (at_depot or self._is_out):
            self._trips += 1
            allowed = self._trips <= vehicle["max_trips"] or not self._counts_trips
            self._require(allowed, "max-trips", event, f"it begins trip {self._trips}")
        self._is_out = not at_depot
        side = "dropoff_" if kind == "dropoff" else "pickup_"
        if Spot.of(self._requests[event["request"]], side):
            self._stops.add((event["request"], kind))
            allowed = len(self._stops) <= vehicle["max_stops"]
            self._require(allowed, "max-stops", event, f"it makes stop {len(self._stops)}")
