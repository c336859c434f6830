"""What every `[demand]` table shares, and the seam for an application's own kind."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from simroute.formats.clock import Clock
from simroute.formats.moments import Moment
from simroute.formats.options import RowOptions
from simroute.formats.requests import RequestTable, open_requests
from simroute.formats.time_columns import TimeColumns
from simroute.model.arrays import Ints
from simroute.model.place import Network
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.options import OptionError
from simroute.quantities import PositiveTimeLimit
from simroute.scenario.fields import Table, TableFile


class DemandKeys(Table):
    """What every kind of demand takes."""

    deadline: PositiveTimeLimit | None = None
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


class FileDemand(RowOptions, DemandKeys):
    """A demand with a row for each request."""

    file: TableFile
    days: Literal["together", "separate"] | None = None
    """Whether each date is a day of its own. When absent they are one day, with a notice."""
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
        return RequestTable(columns, network, clock, has_depot=has_depot)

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
