"""The world's snapshots, which are built only as far as somebody reads them."""

from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from simroute.model.dispatch.plan import Plan, changes_to, starting_from
from simroute.model.dispatch.snapshot import News, Snapshot
from simroute.model.request import Request
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle
from simroute.world.fleet_view import FleetView
from simroute.world.state import SimulationState

if TYPE_CHECKING:
    from simroute.engine.state.fleet_state import FleetState

_COPIED = ("vehicles", "waiting", "unassigned", "routes", "promised")


class Present:
    """The parts of a snapshot that grow with the fleet, each copied when it is first read.

    If anybody still holds it when the world moves on, the world has it `freeze`.
    """

    __slots__ = (*(f"_{name}" for name in _COPIED), "__weakref__", "state", "time", "view")

    def __init__(self, state: SimulationState) -> None:
        self.state: SimulationState | None = state
        """None once it is frozen."""
        self.view: FleetView = state.view
        self.time: float = state.clock.now
        self._vehicles: tuple[Vehicle, ...] | None = None
        self._waiting: tuple[Request, ...] | None = None
        self._unassigned: tuple[Request, ...] | None = None
        self._routes: MappingProxyType[str, Route] | None = None
        self._promised: frozenset[str] | None = None

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        if self._vehicles is None:
            self._vehicles = self.view.vehicles()
        return self._vehicles

    @property
    def routes(self) -> MappingProxyType[str, Route]:
        if self._routes is None:
            self._routes = MappingProxyType(self.view.routes.copy())
        return self._routes

    @property
    def waiting(self) -> tuple[Request, ...]:
        if self._waiting is None and self.state:
            self._waiting = tuple(self.state.waiting.values())
        return self._waiting or ()

    @property
    def unassigned(self) -> tuple[Request, ...]:
        if self._unassigned is None and self.state:
            self._unassigned = tuple(self.state.unassigned.values())
        return self._unassigned or ()

    @property
    def promised(self) -> frozenset[str]:
        if self._promised is None and self.state:
            self._promised = frozenset(self.state.promised)
        return self._promised or frozenset()

    def route_of(self, vehicle: str) -> Route:
        return (self.view.routes if self.state else self.routes).get(vehicle, ())

    def freeze(self) -> None:
        for name in _COPIED:
            getattr(self, name)
        self.state = None


def snapshot(
    present: Present, state: SimulationState, news: tuple[News, ...], seed: int
) -> Snapshot:
    day = state.day
    parts = present.time, day.network, present, None, None, None, news, None
    all_day = day.forecast, day.rules, day.traffic, seed, day.disruptions.travel_cv
    return tuple.__new__(_Live, parts + all_day)


class _Variant(Snapshot):
    """One with some fields replaced, which can still borrow the world's compiled state."""

    _view: FleetView

    def _replace(self, **changes: Any) -> Snapshot:  # type: ignore[override]
        fields = Snapshot(*self)._replace(**changes)
        if "network" in changes:
            return fields
        variant = _Variant(*fields)
        variant._view = self._view
        return variant

    def _kept_state(self, plan: Plan | None) -> "FleetState | None":
        if state := self._view.lend(self.vehicles, (plan or self).routes):
            state.set_time(self.time, self.rules.decision_delay, self.traffic, self.promised)
        return state

    def __repr__(self) -> str:
        return repr(Snapshot(*self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, tuple(self)


class _Live(_Variant):
    """It holds a `Present` in place of its vehicles, and nothing for the other large fields."""

    _present: Present

    if not TYPE_CHECKING:
        _present = Snapshot.vehicles
        vehicles, waiting, unassigned, routes, promised, _view = (
            property(attrgetter(f"_present.{name}")) for name in (*_COPIED, "view")
        )

        def __iter__(self):
            return (getattr(self, name) for name in self._fields)

        def __getitem__(self, index):
            return tuple(self)[index]

        def __contains__(self, item):
            return item in tuple(self)

        def __eq__(self, other):
            return tuple(self) == (tuple(other) if isinstance(other, tuple) else other)

        def __ne__(self, other):
            return not self == other

    @property
    def plan(self) -> Plan:
        return starting_from(self._present)

    @property
    def announced(self) -> list[Request]:
        if not (state := self._present.state):
            return super().announced
        ids = (news.request.id for news in self.news if news.kind == "announce" and news.request)
        return [state.waiting[id] for id in ids if id in state.waiting]

    def vehicle(self, id: str) -> Vehicle | None:
        if not self._present.state:
            return super().vehicle(id)
        view = self._present.view
        return view.vehicle(id) if id in view.routes else None

    def _kept_state(self, plan: Plan | None) -> "FleetState | None":
        present = self._present
        changes = changes_to(present, plan) if plan else {}
        if present.state is None or changes is None:
            return super()._kept_state(plan)
        state = present.view.compiled(changes)
        state.set_time(self.time, self.rules.decision_delay, self.traffic, present.state.promised)
        return state
