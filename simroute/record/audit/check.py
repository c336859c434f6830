"""The audit of a whole run."""

from collections import defaultdict, deque

from simroute.record.audit.breaks import BreakAudit
from simroute.record.audit.findings import Findings, Row, Violation
from simroute.record.audit.legs import LegCheck
from simroute.record.audit.requests import LIFE_EVENTS, audit_request
from simroute.record.audit.technicians import TechnicianAudit
from simroute.record.audit.vehicles import VehicleAudit
from simroute.record.folder import as_run
from simroute.record.run import Run
from simroute.support.files import PathLike


def audit(run: Run | PathLike) -> list[Violation]:
    """Every broken rule in a run or a run folder, in order of time. A sound log has none."""
    run = as_run(run)
    findings = Findings()
    requests = {row["id"]: row for row in run.requests.iter_rows(named=True)}
    fleet = _FleetAudit(run, requests, findings)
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
            driverless = event["event"] in ("announce", "accept", "lost") and not event["vehicle"]
            findings.require(driverless, "unknown", event, "there is no such vehicle")
        if event["event"] in LIFE_EVENTS:
            known = event["request"] in lives
            if findings.require(known, "unknown", event, "there is no such request"):
                lives[event["request"]].append(event)

    for id, life in lives.items():
        audit_request(requests[id], life, run.physics, run.complete, findings)
    if run.complete:
        for vehicle in fleet.vehicles.values():
            vehicle.finish(time)
    return sorted(findings, key=lambda violation: violation.time)


class _FleetAudit:
    """Audits each shift under its own terms, once the vehicle's previous shift has ended."""

    def __init__(self, run: Run, requests: dict[str, Row], findings: Findings) -> None:
        self._physics, self._legs = run.physics, LegCheck(run)
        self._requests, self._findings = requests, findings
        self._jobs_ended: dict[str, float] = {}
        self._shifts: dict[str, deque[Row]] = defaultdict(deque)
        self.vehicles: dict[str, VehicleAudit] = {}
        self._further: dict[str, list[BreakAudit | TechnicianAudit]] = {}
        for row in run.shifts.iter_rows(named=True):
            self._shifts[row["id"]].append(row)
        for id in self._shifts:
            self._next_shift(id)

    def see(self, event: Row) -> None:
        id = event["vehicle"]
        self.vehicles[id].see(event)
        for each in self._further[id]:
            each.see(event)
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
