"""Checking technicians' tools and parts, and the order of their jobs."""

from collections.abc import Mapping
from math import inf

from simroute.record.audit.findings import Findings, Row, at_most
from simroute.record.audit.legs import Spot


class TechnicianAudit:
    """Sees each event of one technician. `ended` is shared by all: when each job was over."""

    def __init__(
        self,
        technician: Row,
        jobs: Mapping[str, Row],
        ended: dict[str, float],
        findings: Findings,
    ) -> None:
        self._technician, self._jobs, self._ended = technician, jobs, ended
        self._require = findings.require
        self._stock = {part["name"]: part["amount"] for part in technician["parts"]}
        self._supplied = False

    def see(self, event: Row) -> None:
        match event["event"]:
            case "visit" if event["request"] in self._jobs:
                self._start_job(event, self._jobs[event["request"]])
            case "finish":
                self._ended[event["request"]] = event["time"]
            case "supplies":
                there = Spot.of(event) == Spot.of(self._technician, "store_")
                self._require(there, "place", event, "takes supplies away from its store")
                self._supplied = True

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
