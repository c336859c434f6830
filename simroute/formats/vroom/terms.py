"""VROOM's tasks and vehicles as simroute's, such that a route that keeps our rules keeps its."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from simroute.errors import InputError
from simroute.formats.text import File
from simroute.formats.vroom import schema
from simroute.model.place import Place
from simroute.model.request import Request, Side
from simroute.model.terms import Break, SideTerms, Sizes
from simroute.model.vehicle import Vehicle
from simroute.support.units import HOUR


def request_id(demand: schema.Job | schema.Shipment) -> str:
    """A job's id, or for a shipment those of its two ends, as in "4-5"."""
    if isinstance(demand, schema.Job):
        return str(demand.id)
    return f"{demand.pickup.id}-{demand.delivery.id}"


@dataclass(frozen=True)
class Terms:
    given: schema.Input
    places: Mapping[schema.Location, Place]
    file: File

    def requests(self) -> tuple[Request, ...]:
        return (*map(self._job, self.given.jobs), *map(self._shipment, self.given.shipments))

    def vehicle(self, number: int, start: Place, depot: Place, end: Place | None) -> Vehicle:
        """Without its costs and its limit for the length of legs, which depend on the network."""
        given = self.given.vehicles[number]
        capacity, capacities = self._sizes(given.capacity or (inf,))
        opens, closes = self._window(given.time_window)
        return Vehicle(
            str(given.id),
            start,
            depot,
            capacity,
            capacities=capacities,
            end=None if end == depot else end,
            returns=end is not None,
            skills=frozenset(map(str, given.skills)),
            speed_factor=1 / given.slowness,
            shift_start=opens,
            shift_end=closes,
            breaks=self._breaks(number, opens, closes),
            max_stops=given.max_tasks if given.max_tasks < self.given.task_count else inf,
            fixed_cost=given.costs.fixed,
            time_cost=given.costs.per_hour / HOUR,
        )

    @cached_property
    def _only_totals_count(self) -> bool:
        """Whether each job is treated as a delivery of the larger of its two amounts.

        That is exact where a route is fullest at one of its ends, which jobs with both require.
        """
        return any(job.exchanges for job in self.given.jobs)

    @cached_property
    def _shared(self) -> set[Place]:
        """The places where a setup can be saved. VROOM takes no break between setup and service."""
        if any(vehicle.breaks for vehicle in self.given.vehicles):
            return set()
        counts = Counter(self.places[task.at] for _, task in self.given.tasks())
        return {place for place, count in counts.items() if count > 1}

    def _job(self, job: schema.Job) -> Request:
        side, terms = self._side(job)
        id, details = request_id(job), self._details(job, 1)
        size, sizes = self._sizes(tuple(map(max, job.amounts())))
        if any(job.delivered) or self._only_totals_count:
            return Request(id, dropoff=side, size=size, sizes=sizes, dropoff_terms=terms, **details)
        if any(job.pickup):
            return Request(id, pickup=side, size=size, sizes=sizes, pickup_terms=terms, **details)
        return Request.visit(id, side, pickup_terms=terms, dropoff_terms=terms, **details)

    def _shipment(self, shipment: schema.Shipment) -> Request:
        (pickup, first), (dropoff, last) = map(self._side, (shipment.pickup, shipment.delivery))
        size, sizes = self._sizes(shipment.amount)
        details = self._details(shipment, 2)
        details.update(pickup_terms=first, dropoff_terms=last)
        return Request(request_id(shipment), pickup, dropoff, size=size, sizes=sizes, **details)

    def _details(self, demand: schema.Job | schema.Shipment, tasks: int) -> dict[str, Any]:
        """VROOM serves the most priority, and then the most tasks."""
        value = tasks * (1.0 + demand.priority * (self.given.task_count + 1))
        return {"value": value, "skills": frozenset(map(str, demand.skills))}

    def _sizes(self, amounts: schema.Amounts) -> tuple[float, Sizes]:
        """That of the first dimension, and the others by their numbers."""
        further = [(str(number), size) for number, size in enumerate(amounts[1:], 2) if size]
        return amounts[0] if amounts else 0.0, tuple(further)

    def _side(self, task: schema.Task) -> tuple[Side, SideTerms]:
        """VROOM's window bounds the start of the setup, and ours the start of the service.

        So the setup counts as service, unless an earlier task at the place could save it. The
        window is then narrowed to the starts of service that are in time either way.
        """
        place, windows = self.places[task.at], list(map(self._window, task.windows))
        setup, service = task.times_for(self.given.vehicles[0].type)
        if place in self._shared and all(start + setup <= end for start, end in windows):
            windows = [(start + setup * (start > 0), end) for start, end in windows]
        else:
            setup, service = 0.0, setup + service
        side = Side(place, windows[0][0], max(end for _, end in windows), service)
        return side, SideTerms(setup, tuple(windows) if len(windows) > 1 else ())

    def _breaks(self, number: int, opens: float, closes: float) -> tuple[Break, ...]:
        """VROOM takes every break, so each must start in time for the next and the shift's end."""
        breaks: list[Break] = []
        for pause in reversed(self.given.vehicles[number].breaks):
            earliest, latest = self._window(pause.windows[0])
            closes = min(latest, closes - pause.service)
            if closes < max(earliest, opens):
                problem = "these do not fit into its time_window, in their order."
                raise InputError.at(self.file, problem, field=f"vehicles.{number}.breaks")
            breaks.insert(0, Break(earliest, closes, pause.service, pause.description or "break"))
        return tuple(breaks)

    def _window(self, window: tuple[float, float]) -> tuple[float, float]:
        start, end = (time - self.given.first_timestamp for time in window)
        return max(start, 0.0), end
