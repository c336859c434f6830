"""The audit of a whole run."""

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
    findings, legs = Findings(), LegCheck(run)
    requests = {row["id"]: row for row in run.requests.iter_rows(named=True)}
    vehicles = {
        row["id"]: VehicleAudit(row, requests, run.physics, legs, findings)
        for row in run.vehicles.iter_rows(named=True)
    }
    ended: dict[str, float] = {}
    technicians = {
        row["id"]: TechnicianAudit(row, requests, ended, findings)
        for row in (run.vehicles.iter_rows(named=True) if "tools" in run.vehicles else ())
    }
    breaks = {
        row["id"]: BreakAudit(row, run.physics, findings)
        for row in (run.vehicles.iter_rows(named=True) if "breaks" in run.vehicles else ())
    }
    lives: dict[str, list[Row]] = {id: [] for id in requests}
    time = 0.0
    for event in run.events.iter_rows(named=True):
        if not findings.require(event["time"] is not None, "sequence", event, "it has no time"):
            continue
        findings.require(event["time"] >= time, "sequence", event, "the log goes back in time")
        time = event["time"]
        if event["vehicle"] in vehicles:
            vehicles[event["vehicle"]].see(event)
            if breaks:
                breaks[event["vehicle"]].see(event)
            if technicians:
                technicians[event["vehicle"]].see(event)
            if event["event"] == "handover":
                fleet = (vehicle.loads for vehicle in vehicles.values())
                vehicles[event["vehicle"]].loads.take_over(event, fleet)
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
        for vehicle in vehicles.values():
            vehicle.finish(time)
    return sorted(findings, key=lambda violation: violation.time)
