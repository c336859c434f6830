"""What every `[demand]` table shares, and the seam for an application's own kind."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from simroute.model.place import Network
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.options import Positive
from simroute.scenario.fields import Table


class Terms(Table):
    """What every kind of demand takes."""

    deadline: Positive | None = None
    """Time from the announcement to the drop-off, or to the visit."""
    required: bool = False
    seed: int | None = None
    """Draws the day, when it should not change with the scenario's seed."""

    def impose(self, requests: Iterable[Request]) -> list[Request]:
        """The requests under this deadline, and required if all are."""
        if self.deadline is None and not self.required:
            return list(requests)
        return [self._impose(request) for request in requests]

    def _impose(self, request: Request) -> Request:
        dropoff = request.dropoff
        if self.deadline is not None:
            dropoff = dropoff._replace(latest=min(dropoff.latest, request.time + self.deadline))
        pickup = dropoff if request.is_visit else request.pickup
        required = request.required or self.required
        return replace(request, pickup=pickup, dropoff=dropoff, required=required)


class Application(Terms):
    """A demand that poses a whole problem, and may change or supply the vehicles."""

    def pose(self, network: Network, fleet: Sequence[Vehicle], seed: int) -> Problem:
        """What `simroute solve` is given. `fleet` is empty if the scenario has none."""
        raise NotImplementedError

    def stage(self, problem: Problem, seed: int) -> Problem:
        """The vehicles and requests that the world is given, for a problem that `pose` made."""
        return problem
