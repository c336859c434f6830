"""The route minimisation heuristic of Nagata and Bräysy (2009)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from simroute.options import Count
from simroute.solvers.published.common.solver import Several, TripSolver
from simroute.solvers.published.common.workshop import Found, Workshop
from simroute.solvers.published.construction import EVERY_MOVE
from simroute.solvers.published.ejection_pool.pool import NEIGHBOURS, Pool, Terms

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
    def terms(self) -> Terms:
        variant = self.variant
        return Terms("S" in variant, "D" in variant, self.most_ejected, self.perturbations)

    def search(self, shop: Workshop) -> Iterator[Found]:
        pool = Pool(shop.instance, shop.board, shop.neighbours(NEIGHBOURS), shop.random, self.terms)
        shop.lay_out(shop.start.chains if shop.start else shop.singly)
        fewest = shop.found()
        while fewest.routes > max(self.fleet, shop.fewest_routes):
            if not _delete_route(shop, pool, fewest):
                break
            fewest = shop.found()
            if shop.pace.progress < _SHARE_OF_TIME:
                yield fewest._replace(effort=0)
        shop.lay_out(fewest.chains)
        shop.descend(EVERY_MOVE)
        yield shop.found()


def _delete_route(shop: Workshop, pool: Pool, found: Found) -> bool:
    """A try that drags on gives way to one with another route, and twice the patience."""
    pace = shop.pace
    for attempt in shop.rounds(None, _TRIES):
        nodes = found.route(int(shop.rng.integers(found.routes)))
        shop.take_out(nodes)
        pool.fill(nodes)
        for _ in range(_PATIENCE * shop.size * 2**attempt // _BATCH):
            pace.spend(pool.work(int(min(_BATCH, pace.left))))
            if pool.is_empty():
                return True
            if pace.progress >= (_SHARE_OF_TIME if pace.timed else 1):
                return False
        shop.lay_out(found.chains)
    return False
