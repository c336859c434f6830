"""The fleet as a dispatcher sees it, kept up to date one vehicle at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from simroute.model.place import Network
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle

if TYPE_CHECKING:
    from simroute.engine.state.fleet_state import FleetState

_HISTORY_PER_VEHICLE = 200


class SavedView(NamedTuple):
    routes: dict[str, Route]
    outlooks: dict[str, Vehicle]
    stale: tuple[str, ...]


class FleetView:
    """Routes and outlooks of the vehicles still available, in the order of the fleet.

    An outlook is worked out when it is asked for, and so is the compiled state.
    """

    def __init__(
        self, fleet: Sequence[Vehicle], network: Network, saved: SavedView | None = None
    ) -> None:
        """The driver of each `stale` vehicle in a `saved` view has to enter itself there again."""
        saved = saved or SavedView({v.id: () for v in fleet}, {v.id: v for v in fleet}, ())
        self.routes = saved.routes.copy()
        self.stale: dict[str, Callable[[], Vehicle]] = dict.fromkeys(saved.stale)  # type: ignore[assignment]
        """For each vehicle whose outlook has changed, how to work it out."""
        self.touched: dict[str, None] = {}
        """The vehicles whose outlook or route has changed lately."""
        self._history: list[str] = []
        """Those that were touched before. It begins afresh when a vehicle comes or goes."""
        self._uncompiled = dict.fromkeys(vehicle.id for vehicle in fleet)
        """Those of which the compiled state has an old outlook or route."""
        self._fleet, self.network = fleet, network
        self._outlooks = saved.outlooks.copy()
        self._vehicles: tuple[Vehicle, ...] | None = None
        self._compiled: FleetState | None = None
        self._lent = False
        self._in_order = False

    def saved(self) -> SavedView:
        """The compiled state is left out. It is built again when it is asked for."""
        stale = tuple(id for id in self.stale if id in self.routes)
        return SavedView(self.routes.copy(), self._outlooks.copy(), stale)

    def vehicles(self) -> tuple[Vehicle, ...]:
        if self.stale:
            self._refresh()
        if self._vehicles is None:
            if not self._in_order:
                known, self._in_order = self._outlooks, True
                self._outlooks = {v.id: known[v.id] for v in self._fleet if v.id in known}
            self._vehicles = tuple(self._outlooks.values())
        return self._vehicles

    def vehicle(self, id: str) -> Vehicle:
        if outlook := self.stale.pop(id, None):
            self._outlooks[id], self._vehicles, self.touched[id] = outlook(), None, None
        return self._outlooks[id]

    def withdraw(self, id: str) -> None:
        del self.routes[id], self._outlooks[id]
        self._vehicles, self._uncompiled[id], self._history = None, None, []
        self.touched.pop(id, None)

    def enter(self, vehicle: Vehicle) -> None:
        """Show a vehicle that was withdrawn, under the terms of its next shift."""
        self.routes[vehicle.id], self._outlooks[vehicle.id] = (), vehicle
        self.stale.pop(vehicle.id, None)
        self._vehicles, self._uncompiled[vehicle.id], self._history = None, None, []
        self._in_order = False

    def changed_since(self, mark: object) -> tuple[list[tuple[Vehicle, Route]] | None, object]:
        """The vehicles touched since a mark, with their routes, and the mark for the next call.

        There is no answer for a mark of another history.
        """
        self._catch_up()
        history, outlooks, routes = self._history, self._outlooks, self.routes
        changed = None
        if isinstance(mark, tuple) and mark[0] is history:
            changed = [(outlooks[id], routes[id]) for id in history[mark[1] :]]
        return changed, (history, len(history))

    def compiled(self, changes: Mapping[str, Route]) -> "FleetState":
        """The compiled state, with other routes for some vehicles until the next call."""
        self._catch_up()
        state, touched = self._compiled or self._compile(), self._uncompiled
        if self._lent:
            self._lent = False
            state.set_all(self.vehicles(), self.routes)
        for number in state.replanned:
            touched[state.vehicles[number].id] = None
        state.replanned.clear()
        numbers, outlooks, routes = state.numbers, self._outlooks, self.routes
        for id in touched:
            if id in routes:
                state.set(numbers[id], outlooks[id], routes[id])
            else:
                state.withdraw(numbers[id])
        touched.clear()
        for id, route in changes.items():
            if id in routes:
                state.set(numbers[id], outlooks[id], route)
                touched[id] = None
        return state

    def lend(self, vehicles: Sequence[Vehicle], routes: Mapping[str, Route]) -> "FleetState | None":
        """The compiled state, set to any outlooks and routes, if they are of this fleet."""
        state, ids = self._compiled or self._compile(), {vehicle.id for vehicle in vehicles}
        if len(ids) < len(vehicles) or not ids <= state.numbers.keys():
            return None
        self._lent = True
        state.replanned.clear()
        state.set_all(vehicles, routes)
        return state

    def drop_compiled(self) -> None:
        """Free its memory, without waiting for the cycle collector to find the world."""
        self._compiled, self._uncompiled = None, dict.fromkeys(v.id for v in self._fleet)

    def _catch_up(self) -> None:
        if self.stale:
            self._refresh()
        if touched := self.touched:
            if len(self._history) > _HISTORY_PER_VEHICLE * len(self._fleet):
                self._history = []
            self._history += touched
            self._uncompiled |= touched
            touched.clear()

    def _refresh(self) -> None:
        stale, outlooks, touched = self.stale, self._outlooks, self.touched
        self.stale, self._vehicles = {}, None
        for id, outlook in stale.items():
            if id in outlooks and (vehicle := outlook()) is not outlooks[id]:
                outlooks[id], touched[id] = vehicle, None

    def _compile(self) -> "FleetState":
        from simroute.engine.state.fleet_state import FleetState  # Only now, as it imports numba.

        self._compiled = FleetState(self.network, self._fleet)
        return self._compiled
