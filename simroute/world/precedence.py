"""Jobs that follow others: which jobs have ended, and who is waiting for one."""

from collections import defaultdict
from collections.abc import Callable
from math import inf

from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.timing.evaluation import Ends
from simroute.model.timing.precedence import job_ends
from simroute.world.clock import Process
from simroute.world.state import SimulationState


class Precedence:
    def __init__(self, state: SimulationState, forget: Callable[[str, Request], None]) -> None:
        """`forget` takes a request out of the route of the vehicle with an id."""
        self._state, self._forget = state, forget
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

    def expected_ends(self) -> Ends:
        """Enough of them to tell when a job that is blocked can start."""
        state, day = self._state, self._state.day
        fleet, waiting = state.view.vehicles(), tuple(state.waiting.values())
        ends = job_ends(
            fleet, state.view.routes, waiting, day.network, state.clock.now, day.traffic
        )
        return {**ends, **dict.fromkeys(self._lost, inf)}

    def call_back(self, wake: Callable[[], None]) -> None:
        """Wake a driver once a job has ended or a route has changed."""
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
                self._forget(owner, request)
            state.settle(request, None, "blocked")
            state.report(News("cancel", request))
