"""Cheapest insertion: planned requests stay where they are."""

from dataclasses import dataclass

from simroute.model.plan import Plan
from simroute.model.problem import Budget
from simroute.model.snapshot import Snapshot
from simroute.options import NonNegative
from simroute.policies.adapter import replan
from simroute.solvers.registry import make_solver


@dataclass
class Insertion:
    """Put each request where it adds the least cost and makes nothing late."""

    margin: NonNegative = 0.0

    def __post_init__(self) -> None:
        self._solver = make_solver()

    def decide(self, now: Snapshot) -> Plan:
        if not now.news or not (now.unassigned or any(n.kind == "delay" for n in now.news)):
            return now.plan
        return replan(now, self._solver, Budget(iterations=0), now.seed, self.margin)
