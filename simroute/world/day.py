"""The truth about one day, of which a policy sees only the past."""

from dataclasses import dataclass

from simroute.chance import stream
from simroute.model.forecast import Forecast
from simroute.model.jobs import is_field_service
from simroute.model.place import Network
from simroute.model.problem import Routes
from simroute.model.request import Request
from simroute.model.sizes import draw_sizes
from simroute.model.snapshot import Rules
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.world.disruptions import Disruptions


@dataclass(frozen=True, slots=True)
class Day:
    """Everything that a world needs. Requests with equal times are announced in this order."""

    network: Network
    vehicles: tuple[Vehicle, ...]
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

    @property
    def is_field_service(self) -> bool:
        return is_field_service(self.vehicles, self.requests)

    def true_size(self, request: Request) -> float:
        if not request.size_distribution:
            return request.size
        rng = stream(self.seed, "size", request.id)
        return float(draw_sizes(request.size_distribution, rng, 1)[0])
