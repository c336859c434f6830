"""Following a fleet from decision to decision, at a cost that does not grow with its size."""

from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle


class FleetWatch:
    def __init__(self) -> None:
        self.ranks: dict[str, int] = {}
        """By id, each vehicle's position among the snapshot's vehicles."""
        self._mark: object = None

    def changes(self, now: Snapshot) -> tuple[bool, list[tuple[Vehicle, Route]]]:
        """The vehicles whose state or standing route has changed since the last call.

        If the fleet has other members, or the snapshot cannot tell, these are all of them. The flag
        that comes first says so.
        """
        changed, self._mark = now._changed_since(self._mark)
        if changed is not None:
            return False, changed
        vehicles, routes = now.vehicles, now.routes
        self.ranks = {vehicle.id: rank for rank, vehicle in enumerate(vehicles)}
        return True, [(vehicle, routes.get(vehicle.id, ())) for vehicle in vehicles]
