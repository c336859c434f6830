"""The audit of a whole run."""

from collections import defaultdict, deque
from collections.abc import Mapping
from math import inf
from typing import Any, Protocol

from simroute.record.audit.batteries import BatteryAudit
from simroute.record.audit.breaks import BreakAudit
from simroute.record.audit.findings import Findings, Row, Violation
from simroute.record.audit.legs import LegCheck
from simroute.record.audit.parts import audit_split
from simroute.record.audit.queues import QueueAudit
from simroute.record.audit.requests import LIFE_EVENTS, audit_request
from simroute.record.audit.rests import RestAudit
from simroute.record.audit.technicians import TechnicianAudit
from simroute.record.audit.trips import TripAudit
from simroute.record.audit.vehicles import VehicleAudit
from simroute.record.folder import as_run
from simroute.record.run import Run
from simroute.support.files import PathLike


def audit(run: Run | PathLike) -> list[Violation]:
    """Check a run against every rule, and list the broken ones in order of time.

    The list is empty for a sound run.

    Args:
        run: A run, or its folder.
    """
    run, findings = as_run(run), Findings()
    parts = defaultdict[str, list[Row]](list)
    for part in run.parts.iter_rows(named=True):
        parts[part["request"]].append(part)
    run = run.by_part
    # No plan foresees a queue, so one is a delay like any other.
    physics = {**run.physics, "queued": (run.events["event"] == "queue").any()}
    requests = {row["id"]: row for row in run.requests.iter_rows(named=True)}
    fleet = _FleetAudit(run, physics, requests, findings)
    lives: dict[str, list[Row]] = {id: [] for id in requests}
    time = 0.0
    for event in run.events.iter_rows(named=True):
        if not findings.require(event["time"] is not None, "sequence", event, "it has no time"):
            continue
        findings.require(event["time"] >= time, "sequence", event, "the log goes back in time")
        time = event["time"]
        if event["vehicle"] in fleet.vehicles:
            fleet.see(event)
        else:
            driverless = (
                event["event"] in ("announce", "accept", "split", "lost") and not event["vehicle"]
            )
            findings.require(driverless, "unknown", event, "there is no such vehicle")
        if event["event"] in LIFE_EVENTS:
            known = event["request"] in lives
            if findings.require(known, "unknown", event, "there is no such request"):
                lives[event["request"]].append(event)

    part_ids = {part["id"] for own in parts.values() for part in own}
    for id, life in lives.items():
        if id in parts:
            audit_split(requests[id], parts[id], lives, physics, run.complete, findings)
        elif id not in part_ids:
            audit_request(requests[id], life, physics, run.complete, findings)
    if run.complete:
        for vehicle in fleet.vehicles.values():
            vehicle.finish(time)
    return sorted(findings, key=lambda violation: violation.time)


class _OfOneRule(Protocol):
    def see(self, event: Row) -> None: ...


class _FleetAudit:
    """Audits each shift under its own terms, once the vehicle's previous shift has ended."""

    def __init__(
        self, run: Run, physics: Mapping[str, Any], requests: dict[str, Row], findings: Findings
    ) -> None:
        self._physics, self._legs = physics, LegCheck(run)
        self._chargers = {row["id"]: row for row in run.chargers.iter_rows(named=True)}
        self._queues, self._terms = QueueAudit(self._chargers, findings), dict[str, Row]()
        self._requests, self._findings = requests, findings
        self._jobs_ended: dict[str, float] = {}
        self._shifts: dict[str, deque[Row]] = defaultdict(deque)
        self.vehicles: dict[str, VehicleAudit] = {}
        self._further: dict[str, list[_OfOneRule]] = {}
        for row in run.shifts.iter_rows(named=True):
            self._shifts[row["id"]].append(row)
        for id in self._shifts:
            self._next_shift(id)

    def see(self, event: Row) -> None:
        id = event["vehicle"]
        self.vehicles[id].see(event)
        for each in self._further[id]:
            each.see(event)
        self._queues.see(event, self._terms[id])
        if event["event"] == "handover":
            loads = (vehicle.loads for vehicle in self.vehicles.values())
            self.vehicles[id].loads.take_over(event, loads)
        elif event["event"] == "shift_end" and self._shifts[id]:
            self._next_shift(id)

    def _next_shift(self, id: str) -> None:
        row, requests, findings = self._shifts[id].popleft(), self._requests, self._findings
        self.vehicles[id] = VehicleAudit(row, requests, self._physics, self._legs, findings)
        self._further[id] = [BreakAudit(row, self._physics, findings)] if "breaks" in row else []
        if "tools" in row:
            self._further[id].append(TechnicianAudit(row, requests, self._jobs_ended, findings))
        if "battery" in row:
            self._further[id].append(TripAudit(row, requests, self._physics, findings))
            self._further[id].append(BatteryAudit(row, self._chargers, findings))
        if row.get("max_driving", inf) < inf:
            self._further[id].append(RestAudit(row, findings))
        self._terms[id] = row
