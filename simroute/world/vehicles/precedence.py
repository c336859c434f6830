"""Jobs that follow others: which jobs have ended, and who is waiting for one."""

from collections.abc import Mapping
from math import inf
from typing import Protocol

from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.timing.evaluation import Ends
from simroute.model.timing.precedence import job_ends
from simroute.world.state import SimulationState


class _Driver(Protocol):
    def wake(self) -> None: ...

    def forget(self, request: Request) -> None: ...


class Precedence:
    def __init__(self, state: SimulationState, drivers: Mapping[str, _Driver]) -> None:
        self._state, self._drivers = state, drivers
        if state.setting.followers:
            state.on_loss = self._give_up_followers

    def blocks(self, request: Request) -> bool:
        """Whether a job that this one must follow has yet to end."""
        return request.job is not None and not self._state.jobs_ended.issuperset(request.job.after)

    def expected_ends(self) -> Ends:
        """Enough of them to tell when a job that is blocked can start."""
        state, day = self._state, self._state.day
        fleet, waiting = state.view.vehicles(), tuple(state.waiting.values())
        ends = job_ends(
            fleet, state.view.routes, waiting, day.network, state.clock.now, day.traffic
        )
        return {**ends, **dict.fromkeys(state.jobs_lost, inf)}

    def stir(self) -> None:
        """Wake the drivers who are blocked, as a job has ended or a route has changed."""
        blocked, self._state.blocked = self._state.blocked, []
        for id in blocked:
            self._drivers[id].wake()

    def end(self, request: Request) -> None:
        self._state.jobs_ended.add(request.id)
        self.stir()

    def set_timers(self) -> None:
        """For a world that goes on from the past alone."""
        for id in self._state.jobs_lost:
            self._doom_followers(id)

    def _give_up_followers(self, request: Request, reason: str) -> None:
        if reason != "late" and request.id in self._state.setting.followers:
            self._state.jobs_lost[request.id] = None
            self._doom_followers(request.id)

    def _doom_followers(self, id: str) -> None:
        for follower in self._state.setting.followers.get(id, ()):
            self._state.clock.call_at(follower.time, self._await_announcement, follower)

    def _await_announcement(self, request: Request) -> None:
        """It is due at this moment, but may have a later turn."""
        self._state.clock.call_at(request.time, self._give_up, request)

    def _give_up(self, request: Request) -> None:
        state = self._state
        if request.id in state.open:
            if owner := state.owner.get(request.id):
                self._drivers[owner].forget(request)
            state.settle(request, None, "blocked")
            state.report(News("cancel", request))
