"""The world's snapshots, which are built only as far as somebody reads them."""

from operator import attrgetter
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from simroute.model.dispatch.plan import Plan, changes_to, starting_from
from simroute.model.dispatch.snapshot import News, Queue
from simroute.model.dispatch.snapshot import Snapshot as AnySnapshot
from simroute.model.request import Request
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle
from simroute.world.books import Books
from simroute.world.dispatching.imagination import as_known
from simroute.world.dispatching.queries import EngineQueries
from simroute.world.snapshot import Snapshot
from simroute.world.state import Saved, SimulationState
from simroute.world.vehicles.queues import as_seen

if TYPE_CHECKING:
    from simroute.engine.state.fleet_state import FleetState

_COPIED = ("vehicles", "waiting", "unassigned", "routes", "promised", "queues")


class Remembered(EngineQueries):
    """Answers for a snapshot that has been pickled, and has taken its world's past with it."""

    def __init__(self, known: Saved) -> None:
        self._known = known

    def known(self, now: AnySnapshot | None = None) -> Saved:
        return self._known


class Present(EngineQueries):
    """The parts of a snapshot that grow with the fleet, each copied when it is first read.

    If anybody still holds it when the world moves on, the world has it `freeze`.
    """

    __slots__ = (
        *("state", "books", "view", "time", "_setting", "_saved", "_known"),
        *("_vehicles", "_waiting", "_unassigned", "_routes", "_promised", "__weakref__"),
    )
    _vehicles: tuple[Vehicle, ...] | None
    _waiting: tuple[Request, ...] | None
    _unassigned: tuple[Request, ...] | None
    _routes: MappingProxyType[str, Route] | None
    _promised: frozenset[str] | None
    _known: Saved | None
    _saved: Saved

    def __init__(self, state: SimulationState) -> None:
        self.state: SimulationState | None = state
        """None once it is frozen."""
        self.books: Books = state
        self.view, self.time = state.view, state.clock.now
        self._setting = state.setting
        self._vehicles = self._waiting = self._unassigned = None
        self._routes = self._promised = self._known = None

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
        if self._waiting is None:
            self._waiting = tuple(self.books.waiting.values())
        return self._waiting

    @property
    def unassigned(self) -> tuple[Request, ...]:
        if self._unassigned is None:
            self._unassigned = tuple(self.books.unassigned.values())
        return self._unassigned

    @property
    def promised(self) -> frozenset[str]:
        if self._promised is None:
            self._promised = frozenset(self.books.promised)
        return self._promised

    @property
    def queues(self) -> tuple[Queue, ...]:
        if not (facilities := self._setting.facilities):
            return ()
        return tuple(as_seen(each, self.books.claims, self.time) for each in facilities)

    def route_of(self, vehicle: str) -> Route:
        return (self.view.routes if self.state else self.routes).get(vehicle, ())

    def freeze(self) -> None:
        if self.state:
            self._vehicles, self._routes = self.vehicles, self.routes
            self._saved = self.state.saved()
            self.books, self.state = self._saved.books, None

    def known(self, now: AnySnapshot | None = None) -> Saved:
        if self._known is None:
            self._known = as_known(self.state.saved() if self.state else self._saved)
        return self._known

    def kept_state(self, now: AnySnapshot, plan: Plan | None) -> "FleetState | None":
        """A snapshot that is old, or has had fields replaced, borrows the state and sets it all."""
        changes = changes_to(self, plan) if plan else {}
        if type(now) is _Live and self.state and changes is not None:
            state = self.view.compiled(changes)
            state.set_time(now.time, now.rules.decision_delay, now.traffic, self.books.promised)
            return state
        if now.network is not self.view.network:
            return None
        if lent := self.view.lend(now.vehicles, (plan or now).routes):
            lent.set_time(now.time, now.rules.decision_delay, now.traffic, now.promised)
        return lent

    def __reduce__(self) -> tuple[Any, ...]:
        return Remembered, (self.known(),)

    def __deepcopy__(self, memo: dict[int, Any]) -> Remembered:
        return Remembered(self.known())


def snapshot(present: Present, state: SimulationState, news: tuple[News, ...]) -> AnySnapshot:
    day = state.day
    fields = (
        present.time, day.network, None, None, None, None, news, None, day.forecast, day.rules,
        day.traffic, state.setting.policy_seed, day.disruptions.travel_cv, present, None,
    )  # fmt: skip
    return tuple.__new__(_Live, fields)


class _Live(Snapshot):
    """It holds nothing for its large fields, and reads them from the `Present`, its `queries`."""

    __slots__ = ()
    queries: Present

    if not TYPE_CHECKING:
        vehicles, waiting, unassigned, routes, promised, queues = (
            property(attrgetter(f"queries.{name}")) for name in _COPIED
        )

        def _replace(self, **changes):
            return Snapshot(*self)._replace(**changes)

        def __repr__(self):
            return repr(Snapshot(*self))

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
        return starting_from(self.queries)

    @property
    def announced(self) -> list[Request]:
        waiting = self.queries.books.waiting
        ids = (news.request.id for news in self.news if news.kind == "announce" and news.request)
        return [waiting[id] for id in ids if id in waiting]

    def vehicle(self, id: str) -> Vehicle | None:
        if not self.queries.state:
            return super().vehicle(id)
        view = self.queries.view
        return view.vehicle(id) if id in view.routes else None

    def _changed_since(self, mark: object) -> tuple[list[tuple[Vehicle, Route]] | None, object]:
        present = self.queries
        return present.view.changed_since(mark) if present.state else (None, None)
