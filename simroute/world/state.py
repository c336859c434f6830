"""What the world's processes share: every open request, and the news not yet acted on."""

from collections import Counter
from collections.abc import Callable
from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.record.log import Log
from simroute.world.clock import Clock
from simroute.world.day import Day
from simroute.world.fleet_view import FleetView
from simroute.world.roster import Roster


class SimulationState:
    """What the world and its drivers share.

    A request is open from its announcement until it is served or lost. It is also `waiting` until
    a vehicle commits to it, and is then either `unassigned` or has an `owner`, who plans to.
    One that the roster keeps back for a later shift is open, and not yet waiting.
    """

    def __init__(self, day: Day) -> None:
        self.day = day
        self.clock = Clock()
        self.log = Log()
        self.view = FleetView(day.vehicles, day.network)
        self.roster = Roster(day)
        self.is_plain = day.is_plain
        self.has_bulk = False
        """Whether any request so far has had an uncertain size."""

        self.open: dict[str, Request] = {}
        self.waiting: dict[str, Request] = {}
        self.unassigned: dict[str, Request] = {}
        self.owner: dict[str, str] = {}
        self.fleet_at: dict[str, tuple[Vehicle, ...]] = {}
        """The fleet as each open request found it, to say why it was lost if it comes to that."""
        self.promised: set[str] = set()
        self.settled = 0
        self.earned = 0.0
        self.late: set[str] = set()
        self.loaded: set[str] = set()
        """The uncertain deliveries that a vehicle has called at the depot for."""
        self.drives: Counter[tuple[Place, Place]] = Counter()
        """How often each leg has been driven, since its luck differs from time to time."""
        self.on_loss: Callable[[Request, str], None] | None = None

        self.news: list[News] = []
        self.decision_due = True
        self.plan_due_at = inf
        """When a decision that is being made takes effect."""
        self.review_steps = False
        self.closed = False
        self.held: list[Callable[[], None]] = []
        """Wakes each driver who is ready to go on, once this moment's decision is made."""

    def report(self, news: News) -> None:
        self.news.append(news)
        self.decision_due = True

    def announce(self, request: Request) -> None:
        self.open[request.id] = request
        self.has_bulk |= request.size_distribution is not None
        side = request.dropoff if request.pickup.at_depot else request.pickup
        place = None if side.at_depot else side.place
        self.log.add_row((self.clock.now, "announce", None, request.id, place, request.size, None))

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
        self.owner.pop(request.id, None)
        self.waiting[request.id] = self.unassigned[request.id] = request

    def commit(self, request: Request) -> None:
        """Note that the owner has set out for a request."""
        self.waiting.pop(request.id, None)

    def settle(self, request: Request, vehicle: str | None, loss: str | None = None) -> None:
        """End a request: served, or lost for a reason."""
        for book in (self.open, self.waiting, self.unassigned, self.owner, self.fleet_at):
            book.pop(request.id, None)
        self.promised.discard(request.id)
        self.settled += 1
        self.earned += 0.0 if loss else request.value
        outcome = "lost" if loss else "served"
        self.log.add_row((self.clock.now, outcome, vehicle, request.id, None, request.value, loss))
        if loss and self.on_loss:
            self.on_loss(request, loss)
