"""Checking that plugs and bays are not overfull, and serve their queues in order and at once."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from simroute.record.audit.findings import Findings, Row, at_most, equal
from simroute.record.audit.legs import Spot


@dataclass
class _Line:
    using: set[str] = field(default_factory=set)
    waiting: dict[str, float] = field(default_factory=dict)
    """By vehicle, since when."""
    last_freed: float = -inf


class QueueAudit:
    """Sees the events of the whole fleet."""

    def __init__(self, chargers: Mapping[str, Row], findings: Findings) -> None:
        self._chargers, self._require = chargers, findings.require
        self._lines = defaultdict[str | Spot | None, _Line](_Line)
        self._in_use: dict[str, _Line] = {}

    def see(self, event: Row, vehicle: Row) -> None:
        kind, id = event["event"], event["vehicle"]
        if kind == "queue":
            self._line_of(event).waiting[id] = event["time"]
        elif kind == "charge":
            self._begin(event, self._chargers.get(event["detail"], {}).get("plugs", inf))
        elif kind == "loading":
            self._begin(event, vehicle.get("bays", inf))
        elif kind in ("unplug", "resume") and (line := self._in_use.pop(id, None)):
            line.using.discard(id)
            line.last_freed = event["time"]

    def _line_of(self, event: Row) -> _Line:
        return self._lines[event["detail"] or Spot.of(event)]

    def _begin(self, event: Row, capacity: float) -> None:
        line, id, time = self._line_of(event), event["vehicle"], event["time"]
        came = line.waiting.pop(id, time)
        self._require(len(line.using) < capacity, "queue", event, f"all {capacity:g} are in use")
        in_turn = all(at_most(came, since) for since in line.waiting.values())
        self._require(in_turn, "queue", event, "it goes before a vehicle that came earlier")
        promptly = came == time or equal(time, line.last_freed)
        self._require(promptly, "queue", event, "it has waited although there was room")
        line.using.add(id)
        self._in_use[id] = line
