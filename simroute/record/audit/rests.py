"""Checking that no driver is at the wheel for longer than `max_driving` without a rest."""

from math import inf

from simroute.record.audit.findings import Findings, Row, at_most


class RestAudit:
    """Sees each event of one vehicle."""

    def __init__(self, vehicle: Row, findings: Findings) -> None:
        self._longest, self._rest = vehicle["max_driving"], vehicle["rest"]
        self._require = findings.require
        self._driven, self._still_since = 0.0, -inf
        self._driving_since: float | None = None

    def see(self, event: Row) -> None:
        kind, time, length = event["event"], event["time"], event["amount"] or 0.0
        if kind == "depart" or (kind == "resume" and event["detail"] == "driving"):
            self._begin_work(time)
            self._driving_since = time
        elif kind in ("arrive", "break", "rest") and self._driving_since is not None:
            self._stop_driving(event, time - self._driving_since)
        elif kind in ("setup", "loading", "finish") and length:
            start = time - length if kind == "finish" else time
            self._begin_work(start)
            self._still_since = start + length

    def _begin_work(self, time: float) -> None:
        if at_most(self._still_since + self._rest, time):
            self._driven = 0.0

    def _stop_driving(self, event: Row, stretch: float) -> None:
        self._driving_since, self._driven = None, self._driven + stretch
        if not at_most(stretch, 0.0):
            self._still_since = event["time"]
            problem = f"it has driven {self._driven:g} with no rest, over {self._longest:g}"
            self._require(at_most(self._driven, self._longest), "max-driving", event, problem)
