"""Checking a vehicle's further terms: dimensions, setups, its span, and when and what it loads."""

from collections.abc import Mapping
from math import inf
from typing import Any

from simroute.record.audit.findings import Findings, Row, at_most, equal, left_to_chance
from simroute.record.audit.legs import Spot
from simroute.record.audit.loads import Loads


class FurtherAudit:
    """Sees each event of one vehicle before `loads` does."""

    def __init__(
        self,
        vehicle: Row,
        requests: Mapping[str, Row],
        loads: Loads,
        physics: Mapping[str, Any],
        findings: Findings,
    ) -> None:
        self._vehicle, self._requests, self._loads = vehicle, requests, loads
        self._by_chance, self._require = left_to_chance(physics), findings.require
        self._parked = vehicle["shift_start"]
        """Since when a setup can have run. Minus infinity once it has served here."""
        self._left, self._last = inf, -inf
        self._loaded_here: set[str] = set()
        self._picked_up: set[str] = set()
        self._returning: set[str] = set()
        self._setup_ends: float | None = None

    def see(self, event: Row) -> None:
        kind, time, vehicle = event["event"], event["time"], self._vehicle
        if kind == "depart":
            self._left, self._loaded_here = min(self._left, time), set()
        elif kind == "arrive":
            self._parked = time
        elif kind == "break":
            self._parked += event["amount"] or 0.0
        elif kind == "setup":
            self._setup_ends = time + (event["amount"] or 0.0)
        elif kind == "resume" and self._setup_ends is not None:
            self._require(equal(time, self._setup_ends), "setup", event, "a setup ends out of time")
            self._setup_ends = None
        elif kind in ("pickup", "dropoff", "visit") and event["request"] in self._requests:
            self._serve(event, self._requests[event["request"]])
        elif (
            kind == "lost"
            and event["detail"] == "cancelled"
            and event["request"] in self._returning
        ):
            self._parked = -inf  # Unloading returned goods is a service here too.
        elif kind == "cancel":
            self._returning.add(event["request"])
        elif kind == "shift_end" and not self._by_chance:
            span, longest = self._last - self._left, vehicle["max_span"]
            problem = f"it is out for {span:g}, over its max_span of {longest:g}"
            self._require(at_most(span, longest), "span", event, problem)
        works = kind in ("pickup", "dropoff", "visit", "finish") and not vehicle["returns"]
        self._last = time if kind == "arrive" or works else self._last

    def _serve(self, event: Row, request: Row) -> None:
        vehicle, side = self._vehicle, "dropoff" if event["event"] == "dropoff" else "pickup"
        at_depot = Spot.of(event) == Spot.of(vehicle, "depot_")
        setup = max(request[f"{side}_setup"], vehicle["depot_setup"] * at_depot)
        problem = f"serves before its setup of {setup:g} has run"
        self._require(at_most(self._parked + setup, event["time"]), "setup", event, problem)
        self._parked = -inf
        if event["event"] == "pickup":
            self._load(event, request)

    def _load(self, event: Row, request: Row) -> None:
        vehicle, require, id = self._vehicle, self._require, request["id"]
        # What is left of a collection that did not fit is fetched whenever that can be.
        if not (request["uncertain"] and id in self._picked_up):
            in_time = at_most(event["time"], vehicle["last_pickup"])
            require(in_time, "last-pickup", event, f"picks up after {vehicle['last_pickup']:g}")
            together = self._loads.aboard.keys() <= self._loaded_here
            require(together or not vehicle["one_origin"], "origin", event, "mixes two origins")
        self._picked_up.add(id)
        self._loaded_here.add(id)
        room = {each["name"]: each["amount"] for each in vehicle["capacities"]}
        aboard = [
            size for held in {**self._loads.aboard, id: request}.values() for size in held["sizes"]
        ]
        for name in (size["name"] for size in request["sizes"] if size["amount"]):
            load, most = sum(s["amount"] for s in aboard if s["name"] == name), room.get(name, 0.0)
            problem = f"a load of {load:g} {name} is over the capacity of {most:g}"
            require(at_most(load, most), "overload", event, problem)
