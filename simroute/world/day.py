"""The truth about one day, of which a policy sees only the past."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Rules
from simroute.model.jobs import has_jobs
from simroute.model.place import Network
from simroute.model.problem import Routes
from simroute.model.request import Request
from simroute.model.sizes import draw_sizes
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.support.chance import stream
from simroute.world.disruptions import Disruptions


@dataclass(frozen=True, slots=True)
class Day:
    """Everything that a world needs. Requests with equal times are announced in this order."""

    network: Network
    vehicles: tuple[Vehicle, ...]
    """Each in its first shift."""
    requests: tuple[Request, ...]
    forecast: Forecast | None = None
    rules: Rules = Rules()  # noqa: RUF009 (immutable)
    traffic: Traffic = FREE_FLOW
    disruptions: Disruptions = Disruptions()  # noqa: RUF009
    seed: int = 0
    """Decides what goes wrong, and the sizes that are uncertain."""
    policy_seed: int = 0
    """With `seed`, decides the policy's own chance."""
    routes: Routes | None = None
    """Those that were planned before the day, if its requests came with any."""
    later_shifts: tuple[Vehicle, ...] = ()
    """The further shifts of its vehicles, under the same ids and in order of time."""
    midnights: tuple[float, ...] = ()
    """In a stretch of several dates, when each date after the first begins."""
    rows_left_out: int = 0
    """The rows of the user's table that were left out on request, over all of the table's days."""
    true_sizes: Mapping[str, float] = field(default_factory=dict)
    """By request, the uncertain sizes that are not left to chance."""
    lost_cost: float = 0.0
    """The price of each request that is lost, unless its customer cancelled it."""

    @property
    def shifts(self) -> tuple[Vehicle, ...]:
        return self.vehicles + self.later_shifts

    @property
    def has_jobs(self) -> bool:
        return has_jobs(self.shifts, self.requests)

    @property
    def is_plain(self) -> bool:
        """Whether its vehicles and requests have no further terms."""
        return all(v.is_plain for v in self.shifts) and all(r.is_plain for r in self.requests)

    @property
    def is_certain(self) -> bool:
        """Whether all goes as a plan expects."""
        odds = self.disruptions
        upset = odds.travel_cv or odds.service_cv or odds.cancel_share or odds.breakdown_every < inf
        return not (upset or any(request.size_distribution for request in self.requests))

    def true_size(self, request: Request) -> float:
        if not request.size_distribution:
            return request.size
        if request.id in self.true_sizes:
            return self.true_sizes[request.id]
        rng = stream(self.seed, "size", request.id)
        return float(draw_sizes(request.size_distribution, rng, 1)[0])
