"""The fleet as a dispatcher sees it, kept up to date one vehicle at a time."""

from collections.abc import Callable, Sequence

from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle


class FleetView:
    """Routes and outlooks of the vehicles still available, in the order of the fleet."""

    def __init__(self, fleet: Sequence[Vehicle]) -> None:
        self.routes: dict[str, Route] = {vehicle.id: () for vehicle in fleet}
        self.outlooks = {vehicle.id: vehicle for vehicle in fleet}
        self.stale: dict[str, Callable[[], Vehicle]] = {}
        """For each vehicle whose outlook has changed, how to work it out."""
        self._vehicles: tuple[Vehicle, ...] | None = None

    def vehicles(self) -> tuple[Vehicle, ...]:
        if self.stale or self._vehicles is None:
            stale, self.stale = self.stale, {}
            for id, outlook in stale.items():
                if id in self.outlooks:
                    self.outlooks[id] = outlook()
            self._vehicles = tuple(self.outlooks.values())
        return self._vehicles

    def withdraw(self, id: str) -> None:
        del self.routes[id], self.outlooks[id]
        self._vehicles = None
