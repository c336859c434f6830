"""The truth about one day, of which a policy sees only the past."""

from dataclasses import dataclass, replace
from math import inf

from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Rules
from simroute.model.jobs import has_jobs
from simroute.model.place import Network
from simroute.model.problem import Routes
from simroute.model.request import Request, are_plain
from simroute.model.sizes import draw_sizes
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.truth import Truth
from simroute.model.vehicle import Vehicle
from simroute.support.chance import stream
from simroute.world.disruptions import Disruptions
from simroute.world.user_model import UserModel
from simroute.world.vehicles.queues import limited_facilities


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
    truth: Truth = Truth()  # noqa: RUF009
    """What is not left to chance. It goes before the `model`, and that before `disruptions`."""
    model: UserModel | None = None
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
        return all(v.terms.is_plain for v in self.shifts) and are_plain(self.requests)

    @property
    def is_certain(self) -> bool:
        """Whether all goes as a plan expects."""
        upset = self.uncertain_travel or self.uncertain_service or self.has_cancellations
        upset = (
            upset or self.disruptions.breakdown_every < inf or bool(limited_facilities(self.shifts))
        )
        upset = upset or self.disruptions.handling > 0
        return not (upset or any(request.size_distribution for request in self.requests))

    @property
    def uncertain_travel(self) -> bool:
        return self.disruptions.travel_cv > 0 or bool(self.model_of("travel_time"))

    @property
    def uncertain_service(self) -> bool:
        given = self.truth.services is not None or bool(self.model_of("service_time"))
        return given or self.disruptions.service_cv > 0

    @property
    def has_cancellations(self) -> bool:
        return self.disruptions.cancel_share > 0 or self.truth.cancellations is not None

    def model_of(self, method: str) -> UserModel | None:
        """The user's model, if it has this method."""
        return self.model if self.model and method in self.model.methods else None

    def with_other_luck(self, seed: int) -> "Day":
        """The same requests, with all else drawn afresh."""
        model = self.model and self.model.afresh(seed)
        return replace(self, seed=seed, truth=self.truth.withheld(), model=model)

    def true_size(self, request: Request) -> float:
        if not request.size_distribution:
            return request.size
        if (given := self.truth.sizes) and request.id in given:
            return given[request.id]
        if model := self.model_of("size"):
            return model.size(self.seed, request)
        rng = stream(self.seed, "size", request.id)
        return float(draw_sizes(request.size_distribution, rng, 1)[0])
