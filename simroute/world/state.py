"""What the world's processes share, and a copy of it from which a world can go on."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from simroute.model.dispatch.snapshot import News
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.record.log import Log, Mark, NoLog
from simroute.world.books import Books, copy_books
from simroute.world.chance import Chance
from simroute.world.clock import Clock, Timer
from simroute.world.dispatching.fleet_view import FleetView, SavedView
from simroute.world.roster import Roster
from simroute.world.setting import Setting
from simroute.world.vehicles.activity import Activity


class Future(NamedTuple):
    """What a world has in store, and no policy may know."""

    chance: Chance
    timers: list[Timer]


class Saved(NamedTuple):
    """A world at one moment, as data that nothing changes."""

    setting: Setting
    time: float
    turn: int
    books: Books
    activities: Mapping[str, Activity]
    view: SavedView | None
    roster: Roster
    log: Log
    mark: Mark
    future: Future | None = None
    """Without it, a world that goes on from here draws all chance afresh."""

    @classmethod
    def morning(cls, setting: Setting) -> "Saved":
        log = Log() if setting.records else NoLog()
        return cls(setting, 0.0, 0, Books(), {}, None, Roster(setting.day), log, log.mark())


class SimulationState(Books):
    """The books, with the clock, the log and the fleet as a dispatcher sees it."""

    def __init__(self, saved: Saved) -> None:
        copy_books(saved.books, self)
        self.setting, self.day = saved.setting, saved.setting.day
        self.clock = Clock(saved.time, saved.turn, saved.future.timers if saved.future else ())
        self.log, self.roster = saved.log.up_to(saved.mark), saved.roster.copy()
        self.chance = saved.future.chance.copy() if saved.future else Chance(self.day)
        self.view = FleetView(self.day.vehicles, self.day.network, saved.view)
        self.on_loss: Callable[[Request, str], None] | None = None
        self.end_sleep: Callable[[str, int], None]
        """Wakes a vehicle, if it still sleeps the sleep that has this turn."""
        self.at_work = 0
        """The number of drivers whose shift is not over."""
        self.moved: dict[str, Activity] = {}
        """The activities that have changed since they were last saved."""
        self._activities = dict(saved.activities)

    def saved(self) -> Saved:
        """All but the future, at a cost that does not grow with the length of the day."""
        books = object.__new__(Books)
        copy_books(self, books)
        self._activities.update({id: doing.copy() for id, doing in self.moved.items()})
        self.moved.clear()
        moment = self.setting, self.clock.now, self.clock.next_turn(), books
        fleet = self._activities.copy(), self.view.saved(), self.roster.copy()
        return Saved(*moment, *fleet, self.log, self.log.mark())

    def report(self, news: News) -> None:
        self.news.append(news)
        self.decision_due = True

    def announce(self, request: Request) -> None:
        self.open[request.id] = request
        self.announced += 1
        if request.size_distribution:
            self.has_bulk = True
        place = request.dropoff.place if request.pickup.place == DEPOT else request.pickup.place
        at = None if place == DEPOT else place
        self.log.add_row((self.clock.now, "announce", None, request.id, at, request.size, None))

    def keep_back(self, request: Request) -> None:
        """Hide a request from the policy until a later shift comes into view."""
        self.waiting.pop(request.id, None)
        self.unassigned.pop(request.id, None)
        self.owner.pop(request.id, None)
        self.roster.keep(request)

    def kept_back(self) -> list[Request]:
        return [request for request in self.roster.kept() if request.id in self.open]

    def assign(self, request: Request, vehicle: str) -> None:
        self.unassigned.pop(request.id, None)
        self.owner[request.id] = vehicle

    def release(self, request: Request) -> None:
        """Make a request free for any vehicle to take."""
        self.owner.pop(id := request.id, None)
        self.waiting[id] = self.unassigned[id] = request
        if id in self.expired:
            self.overdue.add(id)

    def settle(self, request: Request, vehicle: str | None, loss: str | None = None) -> None:
        """End a request: served, or lost for a reason."""
        id = request.id
        for book in (self.open, self.owner, self.fleet_at, self.expired):
            book.pop(id, None)
        self.promised.discard(id)
        self.settled += 1
        outcome = "lost" if loss else "served"
        self.log.add_row((self.clock.now, outcome, vehicle, id, None, request.value, loss))
        if not loss:
            self.served += 1
            self.required_served += request.required
            self.earned += request.value
            return
        self.missed += loss != "cancelled"
        self.waiting.pop(id, None)
        self.unassigned.pop(id, None)
        self.late.discard(id)
        self.returning.discard(id)
        if self.on_loss:
            self.on_loss(request, loss)
