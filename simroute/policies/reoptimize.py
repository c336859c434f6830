"""Re-optimisation on every piece of news."""

from dataclasses import dataclass, field
from typing import Any

from simroute.chance import derive_seed
from simroute.model.plan import Plan
from simroute.model.problem import Budget, Problem, Solver
from simroute.model.snapshot import Snapshot
from simroute.options import Count, NonNegative, Positive
from simroute.policies.adapter import replan
from simroute.solvers.registry import as_solver
from simroute.solvers.support import check_dispatching

DEFAULT_ITERATIONS = 300


@dataclass
class Reoptimize:
    """Hand the present to a static solver, warm-started from the standing plan."""

    solver: str | Solver = "ruin-recreate"
    iterations: Count | None = None
    time_limit: Positive | None = None
    change_penalty: NonNegative = 0.0
    """The cost of moving a planned request to another vehicle."""
    margin: NonNegative = 0.0
    """Plan as if travel and service took this share longer."""
    make_room: Count = 0
    """The ejections that the ejection pool may spend on each request that fits nowhere."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The solver's own options."""

    def __post_init__(self) -> None:
        self._solver = as_solver(self.solver, self.settings, change_penalty=self.change_penalty)
        self._budget = Budget(self.iterations, self.time_limit).or_default(DEFAULT_ITERATIONS)

    def check(self, day: Problem) -> None:
        check_dispatching(self._solver, day)
        if self.make_room:
            from simroute.solvers.published.ejection_pool.room import check_room

            check_room(day)

    def decide(self, now: Snapshot) -> Plan:
        if not now.news:
            return now.plan
        seed = derive_seed(now.seed, repr(now.time))
        return replan(now, self._solver, self._budget, seed, self.margin, self.make_room)
