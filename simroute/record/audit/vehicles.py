"""Following one vehicle through its events."""

from collections.abc import Mapping
from typing import Any

from simroute.record.audit.findings import Findings, Row, at_most, equal, left_to_chance
from simroute.record.audit.flights import FlightAudit
from simroute.record.audit.further import FurtherAudit
from simroute.record.audit.legs import LegCheck, Spot
from simroute.record.audit.loads import Loads


class VehicleAudit:
    """Checks that a vehicle is in one place at a time, and keeps its shift and its limits."""

    def __init__(
        self,
        vehicle: Row,
        requests: Mapping[str, Row],
        physics: Mapping[str, Any],
        legs: LegCheck,
        findings: Findings,
    ) -> None:
        self._vehicle, self._requests, self._physics = vehicle, requests, physics
        self._legs, self._require = legs, findings.require
        self._spot = Spot.of(vehicle)
        self._depot = Spot.of(vehicle, "depot_")
        self._state = "not yet on duty"
        self._departure: Row | None = None
        self._moments: list[float] = []
        """When it began and stopped driving, in turn, on the leg under way."""
        self._service: tuple[float, float] = (0.0, 0.0)
        """When the last service began, and how long it was expected to take."""
        self._may_overrun = False
        """Whether the last step was a service that was expected to take no time, and may have."""
        self._turned_at: Row | None = None
        self.loads = Loads(vehicle["capacity"], findings)
        self._driven = self._worked = 0.0
        self._set_to_work = False
        self._returning: set[str] = set()
        """The deliveries that were cancelled on board."""
        flies = "max_flight" in vehicle
        self._flights = FlightAudit(vehicle, self.loads, physics, findings) if flies else None
        terms = vehicle, requests, self.loads, physics, findings
        self._further = FurtherAudit(*terms) if "max_span" in vehicle else None

    def see(self, event: Row) -> None:
        kind = event["event"]
        if self._flights:
            self._flights.see(event)
        if self._further:
            self._further.see(event)
        self._set_to_work |= kind in ("depart", "pickup", "dropoff", "visit")
        if kind == "cancel":
            delivers = self.loads.aboard.get(event["request"], {}).get("kind") == "deliver"
            self._require(delivers, "delivery", event, "takes back what is not a delivery aboard")
            self._returning.add(event["request"])
        elif kind == "lost":
            if event["request"] in self._returning and event["detail"] == "cancelled":
                there = self._spot == self._depot and self._state == "standing"
                self._require(there, "place", event, "returns goods away from its depot")
            self.loads.lose(event)
        elif kind == "failure" and (request := self._requests.get(event["request"])):
            self.loads.fail(event, request)
        if kind == "rest" or (kind in _HALTS and self._state in ("driving", "halted")):
            self._halt(event)
            return
        if kind not in _STEPS:
            return
        needed, following, check = _STEPS[kind]
        if kind == "finish" and self._may_overrun:
            self._state = "serving"
        self._may_overrun = False
        problem = f"{kind} while the vehicle is {self._state}"
        self._require(self._state == needed, "sequence", event, problem)
        self._state = following
        if kind != "arrive":
            moved = Spot.of(event) != self._spot
            self._require(not moved, "teleport", event, f"{kind} away from where the vehicle is")
        if self._turned_at and kind != "arrive":
            allowed = self._physics["diversion"] or kind == "breakdown"
            self._require(allowed, "diversion", self._turned_at, "a leg was cut short")
            self._turned_at = None
        if check:
            check(self, event)

    def finish(self, time: float) -> None:
        last = {"time": time, "vehicle": self._vehicle["id"]}
        ended = self._state in ("off duty", "not yet on duty")
        self._require(ended, "sequence", last, f"the day ends while the vehicle is {self._state}")

    def _start_shift(self, event: Row) -> None:
        self._require(
            at_most(self._vehicle["shift_start"], event["time"]), "shift", event, "starts early"
        )

    def _end_shift(self, event: Row) -> None:
        vehicle = self._vehicle
        end = Spot.of(vehicle, "end_") if self._further else None
        home = end or self._depot or Spot.of(vehicle)
        returns = vehicle["returns"] and self._set_to_work
        self._require(not returns or self._spot == home, "return", event, "not at home")
        self._require(not self.loads.aboard, "delivery", event, "goes off duty with a load aboard")
        if left_to_chance(self._physics):
            return
        self._require(at_most(event["time"], vehicle["shift_end"]), "shift", event, "ends late")
        for limit, used in (("max_distance", self._driven), ("max_duration", self._worked)):
            problem = f"{used:g} is over its {limit} of {vehicle[limit]:g}"
            self._require(at_most(used, vehicle[limit]), "limit", event, problem)

    def _depart(self, event: Row) -> None:
        self._departure, self._moments = event, [event["time"]]

    def _halt(self, event: Row) -> None:
        """A halt in the middle of a leg, or its end."""
        needed, following = _HALTS[event["event"]]
        problem = f"{event['event']} while the vehicle is {self._state}"
        if self._require(self._state == needed, "sequence", event, problem):
            self._state = following
            self._moments.append(event["time"])

    def _arrive(self, event: Row) -> None:
        start, end, departure = self._spot, Spot.of(event), self._departure
        self._spot, self._departure = end, None
        if start is None or end is None or departure is None or event["amount"] is None:
            self._require(False, "teleport", event, "an arrival that ends no leg")
            return
        stretches = list(
            zip(self._moments[::2], [*self._moments[1::2], event["time"]], strict=False)
        )
        objection = self._legs.objection(
            start, end, event["amount"], stretches, self._vehicle.get("speed_factor", 1.0)
        )
        self._require(not objection, "teleport", event, objection)
        self._driven += event["amount"]
        self._worked += sum(until - since for since, until in stretches)
        if event["detail"] == "diverted":
            self._turned_at = event
        elif event["detail"] != "passing" and (request := self._requests.get(departure["request"])):
            returns = end == self._depot and request["id"] in self._returning
            there = returns or end == self._spot_of(request, departure["detail"])
            self._require(there, "diversion", event, "it had set out for another place")

    def _serve(self, event: Row) -> None:
        if not (request := self._requests.get(event["request"])):
            return
        kind, side = event["event"], "dropoff" if event["event"] == "dropoff" else "pickup"
        there = self._spot == self._spot_of(request, kind)
        self._require(there, "place", event, f"the {kind} is somewhere else")
        skilled = set(request["skills"]) <= set(self._vehicle["skills"])
        self._require(skilled, "skills", event, "the vehicle lacks a skill")
        efficiency = self._vehicle.get("efficiency", 1.0)
        self._service = event["time"], request[f"{side}_service"] / efficiency
        if self._service[1] > 0:
            self._state = "serving"
        else:
            self._may_overrun = self._physics["uncertain_service"]
        self._require(request["id"] not in self._returning, "delivery", event, "it was cancelled")
        if kind != "visit":
            self.loads.handle(event, request)

    def _restock(self, event: Row) -> None:
        self._require(self._spot == self._depot, "place", event, "restocks away from its depot")
        self.loads.restock(event)

    def _break_down(self, event: Row) -> None:
        if self._physics["breakdown_loads"] == "lost":
            self.loads.spill()

    def _finish_service(self, event: Row) -> None:
        began, expected = self._service
        took = event["time"] - began
        self._worked += took
        right = self._physics["uncertain_service"] or equal(took, expected)
        self._require(right, "service", event, f"a service of {expected:g} took {took:g}")

    def _spot_of(self, request: Row, action: str) -> Spot | None:
        return Spot.of(request, "dropoff_" if action == "dropoff" else "pickup_") or self._depot


_HALTS = {
    "break": ("driving", "halted"),
    "rest": ("driving", "halted"),
    "resume": ("halted", "driving"),
}
# For each event: the state it needs, the state it leads to, and what else to check.
_STEPS = {
    "shift_start": ("not yet on duty", "standing", VehicleAudit._start_shift),
    "shift_end": ("standing", "off duty", VehicleAudit._end_shift),
    "depart": ("standing", "driving", VehicleAudit._depart),
    "arrive": ("driving", "standing", VehicleAudit._arrive),
    "pickup": ("standing", "standing", VehicleAudit._serve),
    "dropoff": ("standing", "standing", VehicleAudit._serve),
    "visit": ("standing", "standing", VehicleAudit._serve),
    "finish": ("serving", "standing", VehicleAudit._finish_service),
    "restock": ("standing", "standing", VehicleAudit._restock),
    "wait": ("standing", "standing", None),
    "setup": ("standing", "pausing", None),
    "break": ("standing", "pausing", None),
    "supplies": ("standing", "pausing", None),
    "queue": ("standing", "standing", None),
    "loading": ("standing", "pausing", None),
    "charge": ("standing", "charging", None),
    "unplug": ("charging", "standing", None),
    "resume": ("pausing", "standing", None),
    "breakdown": ("standing", "broken down", VehicleAudit._break_down),
    "repair": ("broken down", "standing", None),
}
