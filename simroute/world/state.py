"""What the world's processes share, and a copy of it from which a world can go on."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from simroute.model.dispatch.snapshot import News
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.record.log import Log, Mark, NoLog
from simroute.world.books import Books, Whole, copy_books
from simroute.world.chance import Chance
from simroute.world.clock import Clock, Timer
from simroute.world.dispatching.fleet_view import FleetView, SavedView
from simroute.world.roster import Roster
from simroute.world.setting import Setting
from simroute.world.vehicles.activity import Activity
from simroute.world.vehicles.queues import Queues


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
        self.on_part_lost: Callable[[str], None]
        """Hears the id of a whole whose other parts are of no use any more."""
        self.wake_driver: Callable[[str], None]
        self.queues = Queues(self.clock, self.claims, lambda id: self.wake_driver(id))
        self.end_sleep: Callable[[str, int], None]
        """Wakes a vehicle, if it still sleeps the sleep that has this turn."""
        self.await_next_shift: Callable[[str], None]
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

    def cut(self, request: Request, parts: Sequence[Request]) -> None:
        """Open the parts of a request that no vehicle is committed to, in its place."""
        id, ids = request.id, tuple(part.id for part in parts)
        whole = self.wholes.get(parts[0].part_of[0]) or Whole(request, ())
        others = tuple(other for other in whole.open_parts if other != id)
        self.wholes[parts[0].part_of[0]] = whole._replace(open_parts=others + ids)
        for part in parts:
            self.open[part.id] = self.parts[part.id] = part
            self.log.add(self.clock.now, "split", None, part.id, None, part.size)
            if id in self.fleet_at:
                self.fleet_at[part.id] = self.fleet_at[id]
            if id in self.expired:
                self.expired[part.id] = self.clock.next_turn(), part
            if id in self.promised:
                self.promised.add(part.id)
            if id in self.waiting:
                self.release(part)
        for book in (self.open, self.waiting, self.unassigned, self.fleet_at, self.expired):
            book.pop(id, None)
        self.promised.discard(id)

    def open_parts(self, request: Request) -> list[Request]:
        """What is open of a request: itself, or the parts that it has been cut into."""
        if request.id in self.open:
            return [self.open[request.id]]
        whole = self.wholes.get(request.part_of[0] if request.part_of else request.id)
        parts = (self.open[id] for id in whole.open_parts) if whole else ()
        return [part for part in parts if request.id in self.parts[part.id].part_of]

    def settle(self, request: Request, vehicle: str | None, loss: str | None = None) -> None:
        """End a request: served, or lost for a reason."""
        id = request.id
        self.open.pop(id, None)
        self.in_handling.pop(id, None)
        self.owner.pop(id, None)
        self.fleet_at.pop(id, None)
        self.expired.pop(id, None)
        self.promised.discard(id)
        if loss:
            self.waiting.pop(id, None)
            self.unassigned.pop(id, None)
            self.late.discard(id)
            self.returning.discard(id)
        if request.part_of and id in self.parts:
            self._settle_part(request, vehicle, loss)
            return
        self.settled += 1
        outcome = "lost" if loss else "served"
        self.log.add_row((self.clock.now, outcome, vehicle, id, None, request.value, loss))
        if not loss:
            self.served += 1
            self.required_served += request.required
            self.earned += request.value
            return
        self.missed += loss != "cancelled"
        if self.on_loss:
            self.on_loss(request, loss)

    def _settle_part(self, part: Request, vehicle: str | None, loss: str | None) -> None:
        """The whole ends with its last part. One that is only late is still delivered in full."""
        self.log.add(self.clock.now, "part_end", vehicle, part.id, None, part.size, loss)
        whole = self.wholes[id := part.part_of[0]]
        left = tuple(other for other in whole.open_parts if other != part.id)
        reason = whole.loss if loss is None or whole.loss not in (None, "late") else loss
        if not left:
            del self.wholes[id]
            self.settle(whole.request, vehicle, reason)
            return
        self.wholes[id] = Whole(whole.request, left, reason, whole.begun or loss in (None, "late"))
        if loss not in (None, "late"):
            self.on_part_lost(id)
