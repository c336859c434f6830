"""The answers to a snapshot's queries, which take the engine or a world."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Insertion, Snapshot
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.world.dispatching.imagination import imagined, taken_up
from simroute.world.state import Saved

if TYPE_CHECKING:
    import polars as pl

    from simroute.engine.state.fleet_state import FleetState
    from simroute.world.world import World


class EngineQueries:
    """The engine is imported only when it is asked, since numba takes long to load."""

    __slots__ = ()

    def cheapest_insertion(
        self, now: Snapshot, request: Request, plan: Plan | None
    ) -> Insertion | None:
        from simroute.engine.state.queries import cheapest_insertion

        return cheapest_insertion(now, request, plan)

    def nearest_vehicles(
        self, now: Snapshot, place: Place, count: int, idle_in: Plan | None
    ) -> list[Vehicle]:
        from simroute.engine.state.queries import nearest_vehicles

        return nearest_vehicles(now, place, count, idle_in)

    def simulate(
        self,
        now: Snapshot,
        plans: Sequence[Plan],
        futures: int | Iterable[Iterable[Request]],
        until: float,
    ) -> "pl.DataFrame":
        from simroute.world.simulating.query import simulate

        return simulate(self.known(now), now, plans, futures, until)

    def imagine(self, now: Snapshot, seed: int) -> "World":
        from simroute.world.world import restored

        return restored(imagined(self.known(now), now, seed))

    def known(self, now: Snapshot) -> Saved:
        """The snapshot's world, as far as a dispatcher knows it. By default it has no past."""
        return taken_up(now)

    def kept_state(self, now: Snapshot, plan: Plan | None) -> "FleetState | None":
        return None

    def __eq__(self, other: object) -> bool:
        """Two snapshots are equal if they show the same, whoever answers their queries."""
        return isinstance(other, EngineQueries)

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return "..."
