"""What technicians share: which jobs have ended, and who is waiting for one."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from math import inf

from simroute.model.request import Request
from simroute.model.snapshot import News
from simroute.model.workday import NO_ENDS, Ends, job_ends
from simroute.world.driver import Driver, Process
from simroute.world.state import SimulationState


class Precedence:
    def __init__(self, state: SimulationState, drivers: Mapping[str, Driver]) -> None:
        self._state, self._drivers = state, drivers
        self._ended: set[str] = set()
        self._lost: set[str] = set()
        self._waiting: list[Callable[[], None]] = []
        self._followers: dict[str, list[Request]] = defaultdict(list)
        for request in state.day.requests:
            for id in request.job.after if request.job else ():
                self._followers[id].append(request)
        state.on_loss = self._give_up_followers

    def blocks(self, request: Request) -> bool:
        """Whether a job that this one must follow has yet to end."""
        return request.job is not None and not self._ended.issuperset(request.job.after)

    def expected_ends(self, request: Request) -> Ends:
        """Enough of them to tell when a job can start."""
        if not self.blocks(request):
            return NO_ENDS
        state, day = self._state, self._state.day
        fleet, waiting = state.view.vehicles(), state.waiting.values()
        ends = job_ends(
            fleet, state.view.routes, waiting, day.network, state.clock.now, day.traffic
        )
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
                self._state.clock.process(self._give_up(follower))

    def _give_up(self, request: Request) -> Process:
        state = self._state
        yield state.clock.at(request.time)
        yield state.clock.at(request.time)  # Once more, to come after its announcement.
        if request.id in state.open:
            if owner := state.owner.get(request.id):
                self._drivers[owner].forget(request)
            state.settle(request, None, "blocked")
            state.report(News("cancel", request))
