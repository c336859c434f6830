"""What every `[demand]` table shares, and the seam for an application's own kind."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from simroute.formats.demand.requests import RequestTable, open_requests
from simroute.formats.tables.options import RowOptions
from simroute.formats.time.clock import Clock
from simroute.formats.time.moments import Moment
from simroute.formats.time.time_columns import TimeColumns
from simroute.model.place import Network
from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.terms import SideTerms
from simroute.model.vehicle import Vehicle
from simroute.scenario.schema.values import Table, TableFile
from simroute.support.arrays import Ints
from simroute.support.options import OptionError
from simroute.support.quantities import Amount, Duration, PositiveTimeLimit, Rate


class DemandKeys(Table):
    """What every kind of demand takes."""

    deadline: PositiveTimeLimit | None = None
    """Time from the announcement to the drop-off, or to the visit."""
    required: bool = False
    seed: int | None = None
    """Draws the day, when it should not change with the scenario's seed."""
    handling: Duration = 0.0
    """From the announcement until the policy hears of a request. It is a part of the wait."""
    max_wait: Duration | None = None
    """The latest pickup, counted from the booked pickup time, or else from the announcement."""
    max_delay: Duration | None = None
    """The latest drop-off beyond a direct trip, counted likewise."""
    max_ride: Duration | None = None
    setup: Duration = 0.0
    """At each side away from the depot that has none of its own."""
    pickup_setup: Duration = 0.0
    dropoff_setup: Duration = 0.0
    due: Duration | None = None
    """Time from the announcement until a drop-off or a visit with no `due` of its own is late."""
    late_cost: Rate = 1.0
    late_fee: Amount = 0.0
    lost_cost: Amount = 0.0
    """The price of each request that is lost, unless the customer cancelled it."""
    sizes: dict[str, Amount] = Field(default={})
    """In named dimensions, for loads that have none of their own."""
    split: bool = False
    """Whether a load may go in parts."""

    @property
    def has_further_terms(self) -> bool:
        limits = self.max_wait, self.max_delay, self.max_ride, self.due
        setups = self.setup, self.pickup_setup, self.dropoff_setup
        return (
            self.split
            or bool(self.sizes)
            or any(setups)
            or any(limit is not None for limit in limits)
        )

    def amend(self, request: Request, direct_time: Callable[[Request], float]) -> Request:
        """The request under the further terms."""
        (pickup, dropoff), visit = request.sides, request.is_visit
        booked = max(request.time, pickup.earliest)
        if self.max_wait is not None:
            pickup = pickup._replace(latest=min(pickup.latest, booked + self.max_wait))
        if self.max_delay is not None and not visit:
            latest = booked + direct_time(request) + self.max_delay
            dropoff = dropoff._replace(latest=min(dropoff.latest, latest))
        first = self._with_setup(request.pickup_terms, pickup, 0.0 if visit else self.pickup_setup)
        last = (
            first if visit else self._with_setup(request.dropoff_terms, dropoff, self.dropoff_setup)
        )
        if self.due is not None and last.due == inf:
            last = SideTerms(*last[:2], request.time + self.due, self.late_cost, self.late_fee)
        if visit:
            return replace(
                request, pickup=pickup, dropoff=pickup, pickup_terms=last, dropoff_terms=last
            )
        ride = (
            self.max_ride
            if request.max_ride == inf and self.max_ride is not None
            else request.max_ride
        )
        sizes = {name.casefold(): size for name, size in self.sizes.items()} | dict(request.sizes)
        request = replace(request, pickup=pickup, dropoff=dropoff, sizes=tuple(sizes.items()))
        return replace(
            request,
            split=request.split or self.split,
            max_ride=ride,
            pickup_terms=first,
            dropoff_terms=last,
        )

    def _with_setup(self, terms: SideTerms, side: Side, setup: float) -> SideTerms:
        return terms._replace(setup=terms.setup or setup or (0.0 if side.at_depot else self.setup))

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


class FileDemand(RowOptions, DemandKeys):
    """A demand with a row for each request."""

    file: TableFile
    days: Literal["together", "separate"] | None = None
    """Whether each date is a day of its own. By default they run as one stretch of time."""
    day: str | None = None
    """The one of the separate days to run."""

    @field_validator("day", mode="before")
    @classmethod
    def _take_a_date(cls, day: Any) -> Any:
        return str(day) if isinstance(day, dt.date) else day

    @model_validator(mode="after")
    def _check_day(self) -> Self:
        if self.day is not None and self.days == "together":
            raise OptionError("day", 'this picks one of separate days, but days is "together".')
        return self

    @property
    def is_daily(self) -> bool:
        return self.days == "separate" or self.day is not None

    def open(self, zero: Moment) -> TimeColumns:
        return open_requests(self.file, self, zero)

    def read(
        self, columns: TimeColumns, network: Network, clock: Clock, has_depot: bool
    ) -> RequestTable:
        raise NotImplementedError

    def check(
        self, table: RequestTable, rows: Ints, requests: Sequence[Request], fleet: Sequence[Vehicle]
    ) -> None:
        """Refuse one day's requests if they do not fit its fleet."""


class Application(DemandKeys):
    """A demand that poses a whole problem, and may change or supply the vehicles."""

    def pose(self, network: Network, fleet: Sequence[Vehicle], seed: int) -> Problem:
        """What `simroute solve` is given. `fleet` is empty if the scenario has none."""
        raise NotImplementedError

    def stage(self, problem: Problem, seed: int) -> Problem:
        """The vehicles and requests that the world is given, for a problem that `pose` made."""
        return problem
