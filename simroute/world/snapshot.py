"""Snapshots of a real fleet, which have no world behind them."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType

from simroute.model.dispatch import snapshot as model
from simroute.model.place import Network
from simroute.model.request import Request
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle
from simroute.world.dispatching.queries import EngineQueries


class Snapshot(model.Snapshot):
    """All that a dispatcher could know at one moment. It is read-only.

    Build one from live positions with `Snapshot.of`.
    """

    __slots__ = ()

    @classmethod
    def of(
        cls,
        time: float,
        network: Network,
        vehicles: Iterable[Vehicle],
        waiting: Iterable[Request],
        routes: Mapping[str, Route] = MappingProxyType({}),
    ) -> model.Snapshot:
        """A snapshot outside a simulation, in which every unassigned request is news.

        Args:
            time: The present time.
            network: How vehicles travel, such as a `Plane` or a `Sphere`.
            vehicles: Each as it will be when it is next free.
            waiting: The requests that no vehicle has picked up or is committed to.
            routes: The standing routes, by vehicle id.
        """
        return (
            super().of(time, network, vehicles, waiting, routes)._replace(queries=EngineQueries())
        )
