"""What technicians share: which jobs have ended, and who is waiting for one."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from math import inf

from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.model.workday import NO_ENDS, Ends, job_ends
from simroute.world.desk import Desk
from simroute.world.driver import Driver, Process


class Crew:
    def __init__(self, desk: Desk, drivers: Mapping[str, Driver]) -> None:
        self._desk, self._drivers = desk, drivers
        self._ended: set[str] = set()
        self._lost: set[str] = set()
        self._waiting: list[Callable[[], None]] = []
        self._followers: dict[str, list[Request]] = defaultdict(list)
        for request in desk.day.requests:
            for id in request.job.after if request.job else ():
                self._followers[id].append(request)
        desk.on_loss = self._give_up_followers

    def blocks(self, request: Request) -> bool:
        """Whether a job that this one must follow has yet to end."""
        return request.job is not None and not self._ended.issuperset(request.job.after)

    def expected_ends(self, request: Request) -> Ends:
        """Enough of them to tell when a job can start."""
        if not self.blocks(request):
            return NO_ENDS
        desk, day = self._desk, self._desk.day
        fleet, waiting = desk.board.vehicles(), desk.waiting.values()
        ends = job_ends(fleet, desk.board.routes, waiting, day.network, desk.clock.now, day.traffic)
        return {**ends, **dict.fromkeys(self._lost, inf)}

    def call_back(self, wake: Callable[[], None]) -> None:
        """Wake a technician once a job has ended or a route has changed."""
        self._waiting.append(wake)

    def stir(self) -> None:
        waiting, self._waiting = self._waiting, []
        for wake in waiting:
            wake()

    def end(self, request: Request) -> None:
        self._ended.add(request.id)
        self.stir()

    def _give_up_followers(self, request: Request, reason: str) -> None:
        if reason != "late" and request.id in self._followers:
            self._lost.add(request.id)
            for follower in self._followers[request.id]:
                self._desk.clock.process(self._give_up(follower))

    def _give_up(self, request: Request) -> Process:
        desk = self._desk
        yield desk.clock.at(request.time)
        yield desk.clock.at(request.time)  # Once more, to come after its announcement.
        if request.id in desk.open:
            if owner := desk.owner.get(request.id):
                self._drivers[owner].forget(request)
            desk.settle(request, None, "blocked")
            desk.report(News("cancel", request))
