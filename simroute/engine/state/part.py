"""Some routes of a fleet under way, as a problem from which their state can be filled again."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

from simroute.engine.state.fleet_state import FleetState
from simroute.engine.state.upkeep import prepare
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.problem import Problem, Routes
from simroute.model.vehicle import Vehicle


class Source(NamedTuple):
    """All that a search of some routes depends on. It shares nothing with the state it is of."""

    now: Snapshot
    """With just those routes, and the unassigned requests that they may take."""
    fleet: tuple[Vehicle, ...]
    """All vehicles, since the rows' times are those of the quickest."""
    ruled: bool
    margin: float

    def state(self) -> FleetState:
        """A new state, which is searched with the same result as the one that the day keeps."""
        now, state = self.now, FleetState(self.now.network, self.fleet)
        state.set_all(now.vehicles, now.routes)
        state.set_time(now.time, now.rules.decision_delay, now.traffic, now.promised)
        state.rows.ruled |= self.ruled
        # A route that cannot help being late is mended to its loads, and then takes the rest again.
        for number, dropped in prepare(now, state, now.unassigned, self.margin).items():
            for request in dropped:
                state.insert_into(number, request)
        return state


@dataclass(frozen=True, slots=True)
class Part(Problem):
    """`dataclasses.replace` leaves its last two fields out, since they would not be true of it."""

    source: Source | None = field(default=None, init=False, repr=False, compare=False)
    start: Routes | None = field(default=None, init=False, repr=False, compare=False)
    """The routes of its source, with its own requests in them."""

    @staticmethod
    def of(problem: Problem, source: Source, start: Routes) -> "Part":
        part = Part(*(getattr(problem, each.name) for each in fields(Problem)))
        object.__setattr__(part, "source", source)
        object.__setattr__(part, "start", dict(start))
        return part
