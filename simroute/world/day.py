"""The truth about one day, of which a policy sees only the past."""

from dataclasses import dataclass

from simroute.model.forecast import Forecast
from simroute.model.place import Network
from simroute.model.request import Request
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
    """Decides what goes wrong."""
