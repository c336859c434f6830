"""The columns of a table of requests that say what really happens."""

from collections.abc import Sequence
from math import inf, isnan, nan

import numpy as np

from simroute.formats.amounts import amounts_like
from simroute.formats.tables.table import Schema
from simroute.formats.time.times import Times
from simroute.model.request import Request
from simroute.model.steps import stops_of
from simroute.model.truth import Truth
from simroute.support.arrays import Bools, Floats

_SERVICES = {
    "visit": "true_service",
    "pickup": "pickup_true_service",
    "dropoff": "dropoff_true_service",
}
TRUTH_COLUMNS: Schema = {
    "true_size": "number",
    **dict.fromkeys(_SERVICES.values(), "duration"),
    "cancel_time": "moment",
}


class TruthColumns:
    def __init__(
        self, times: Times, announced: Floats, sizes: Floats, pickups: Bools, dropoffs: Bools
    ) -> None:
        """`pickups` and `dropoffs` mark the rows that have such a side away from the depot."""
        self._table = table = times.table
        self._announced, one_side = announced, pickups ^ dropoffs
        true_sizes = amounts_like(table, "true_size", "size")
        problem = (
            "only a delivery from the depot, or a collection for it, can differ from its size."
        )
        table.refuse(~one_side & (np.abs(true_sizes - sizes) > 0), "true_size", problem)
        self.sizes: Floats = np.where(one_side, true_sizes, nan)

        self._services = {action: times.durations(name) for action, name in _SERVICES.items()}
        plain = self._services["visit"]
        problem = "this request has two stops. Use pickup_true_service or dropoff_true_service."
        table.refuse(pickups & dropoffs & ~np.isnan(plain), "true_service", problem)
        for action, away in (("pickup", pickups), ("dropoff", dropoffs)):
            own, name = self._services[action], _SERVICES[action]
            table.refuse(away & ~np.isnan(own + plain), name, "true_service gives this too.")
            problem = "this is a visit, which has one stop. Use true_service."
            table.refuse(~(pickups | dropoffs | np.isnan(own)), name, problem)
            self._services[action] = np.where(away & np.isnan(own), plain, own)

        self._cancellations = times.deadlines("cancel_time", announced)
        early = self._cancellations < announced
        table.refuse(early, "cancel_time", "{} is before the request is announced.")

    @property
    def given(self) -> bool:
        return any(name in self._table for name in TRUTH_COLUMNS)

    def of(self, requests: Sequence[Request], rows: Sequence[int]) -> Truth:
        """For the requests of some rows, whose times may count from another day."""
        sizes, services, cancellations = {}, {}, {}
        for request, row in zip(requests, rows, strict=True):
            if not isnan(size := self.sizes.item(row)):
                sizes[request.id] = size
            for stop in stops_of(request):
                if not isnan(length := self._services[stop.action].item(row)):
                    services[request.id, str(stop.action), stop.place] = length
            if (time := self._cancellations.item(row)) < inf:
                cancellations[request.id] = time + (request.time - self._announced.item(row))
        table = self._table
        return Truth(
            sizes if "true_size" in table else None,
            services if any(name in table for name in _SERVICES.values()) else None,
            cancellations if "cancel_time" in table else None,
        )
