"""The route minimisation heuristic of Nagata and Bräysy (2009)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from simroute.solvers.published.common.context import Found, SearchContext
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.construction import EVERY_MOVE
from simroute.solvers.published.ejection_pool.pool import NEIGHBOURS, Pool, Settings
from simroute.support.options import Count

_BATCH = 10
# The ejections a customer of a first try, and the tries when there is no budget.
_PATIENCE, _TRIES = 10, 2
# The rest of a time limit is for the descent.
_SHARE_OF_TIME = 0.98


@dataclass
class EjectionPool(TripSolver):
    """Figure 1 of the paper, route after route, and then a descent. An iteration is an ejection."""

    name = "ejection-pool"
    vehicles_first = True

    variant: Literal["B", "S", "D", "DS"] = "DS"
    """S squeezes, D lets the penalty counters choose whom to eject, and B does neither."""
    most_ejected: Annotated[int, Field(ge=1, le=20)] = 5
    perturbations: Count = 1000
    fleet: Several = 1
    """Stop at so many routes."""

    @property
    def settings(self) -> Settings:
        variant = self.variant
        return Settings("S" in variant, "D" in variant, self.most_ejected, self.perturbations)

    def search(self, context: SearchContext) -> Iterator[Found]:
        pool = Pool(
            context.data,
            context.solution,
            context.neighbours(NEIGHBOURS),
            context.random,
            self.settings,
        )
        context.lay_out(context.start.chains if context.start else context.singly)
        fewest = context.found()
        while fewest.routes > max(self.fleet, context.fewest_routes):
            if not _delete_route(context, pool, fewest):
                break
            fewest = context.found()
            if context.stopping.progress < _SHARE_OF_TIME:
                yield fewest._replace(effort=0)
        context.lay_out(fewest.chains)
        context.descend(EVERY_MOVE)
        yield context.found()


def _delete_route(context: SearchContext, pool: Pool, found: Found) -> bool:
    """A try that drags on gives way to one with another route, and twice the patience."""
    stopping = context.stopping
    for attempt in context.rounds(None, _TRIES):
        nodes = found.route(int(context.rng.integers(found.routes)))
        context.take_out(nodes)
        pool.fill(nodes)
        for _ in range(_PATIENCE * context.size * 2**attempt // _BATCH):
            stopping.spend(pool.work(int(min(_BATCH, stopping.left))))
            if pool.is_empty():
                return True
            if stopping.progress >= (_SHARE_OF_TIME if stopping.timed else 1):
                return False
        context.lay_out(found.chains)
    return False
