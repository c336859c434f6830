"""What generators and forecasts have in common."""

from typing import NamedTuple

from simroute.model.dispatch.forecast import Forecast
from simroute.model.place import Place
from simroute.model.request import Request

SAMPLED = "forecast:"
"""Begins the id of every sampled request, to keep it apart from the real ones."""


class Generated(NamedTuple):
    """A generated day, and what may be known of it beforehand."""

    requests: list[Request]
    forecast: Forecast


def site_of(request: Request) -> Place:
    """The first place away from the depot at which a request needs a vehicle."""
    return request.dropoff.place if request.pickup.at_depot else request.pickup.place
