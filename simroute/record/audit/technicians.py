"""Checking technicians' breaks, tools and parts, and the order of their jobs."""

from collections.abc import Mapping
from math import inf
from typing import Any

from simroute.record.audit.findings import Findings, Row, at_most, equal, left_to_chance
from simroute.record.audit.legs import Spot


class TechnicianAudit:
    """Sees each event of one technician. `ended` is shared by all: when each job was over."""

    def __init__(
        self,
        technician: Row,
        jobs: Mapping[str, Row],
        ended: dict[str, float],
        physics: Mapping[str, Any],
        findings: Findings,
    ) -> None:
        self._technician, self._jobs, self._ended = technician, jobs, ended
        self._by_chance, self._require = left_to_chance(physics), findings.require
        self._breaks = list(technician["breaks"])
        self._stock = {part["name"]: part["amount"] for part in technician["parts"]}
        self._supplied = False
        self._back_at = 0.0

    def see(self, event: Row) -> None:
        match event["event"]:
            case "visit" if event["request"] in self._jobs:
                self._start_job(event, self._jobs[event["request"]])
            case "finish":
                self._ended[event["request"]] = event["time"]
            case "break":
                self._take_break(event)
            case "supplies":
                there = Spot.of(event) == Spot.of(self._technician, "store_")
                self._require(there, "place", event, "takes supplies away from its store")
                self._supplied = True
                self._back_at = event["time"] + self._technician["store_time"]
            case "setup":
                self._back_at = event["time"] + (event["amount"] or 0.0)
            case "resume":
                problem = f"is back at work, and should be at {self._back_at:g}"
                self._require(equal(event["time"], self._back_at), "break", event, problem)
            case "shift_end" if self._breaks and not self._by_chance:
                missed = not at_most(event["time"], self._breaks[0]["latest"])
                self._require(not missed, "break", event, "has worked through a break")

    def _start_job(self, event: Row, job: Row) -> None:
        require, own = self._require, self._technician
        named = job["technician"]
        require(named in (None, own["id"]), "technician", event, f"it is for {named} alone")
        for id in job["after"]:
            in_turn = at_most(self._ended.get(id, inf), event["time"])
            require(in_turn, "precedence", event, f"starts before {id} has ended")
        if not job["pickup_service"]:
            self._ended[job["id"]] = event["time"]
        if self._supplied:
            return
        require(set(job["tools"]) <= set(own["tools"]), "tools", event, "a tool is missing")
        for name, amount in (part.values() for part in job["parts"]):
            self._stock[name] = self._stock.get(name, 0.0) - amount
            require(at_most(0.0, self._stock[name]), "parts", event, f"the van is out of {name}")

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
