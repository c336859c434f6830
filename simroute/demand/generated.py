"""What generators and forecasts have in common."""

from collections.abc import Sequence
from dataclasses import replace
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


def renumbered(requests: Sequence[Request], prefix: str, first: int = 1) -> list[Request]:
    """With new ids. A job still follows those of its predecessors that are among them."""
    ids = {request.id: f"{prefix}{number}" for number, request in enumerate(requests, first)}
    renamed = []
    for number, request in enumerate(requests, first):
        job = request.job and request.job._replace(
            after=tuple(ids[id] for id in request.job.after if id in ids)
        )
        renamed.append(replace(request, id=f"{prefix}{number}", job=job))
    return renamed


def site_of(request: Request) -> Place:
    """The first place away from the depot at which a request needs a vehicle."""
    return request.dropoff.place if request.pickup.at_depot else request.pickup.place
