"""The tables of field service: `[[technicians]]`, and the two kinds of `[demand]` for them."""

from collections.abc import Mapping, Sequence
from typing import Literal, Self

from pydantic import Field, model_validator

from simroute.applications.field_service.generator import FieldService
from simroute.applications.field_service.reader import (
    JOB_COLUMNS,
    TECHNICIAN_COLUMNS,
    JobTable,
    technicians_in,
)
from simroute.formats.demand.requests import RequestTable, open_requests
from simroute.formats.time import moments
from simroute.formats.time.clock import Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.formats.vehicles.contracts import absence
from simroute.formats.vehicles.fleet import open_vehicles
from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.model.terms import Break, Job, Technician
from simroute.model.vehicle import Vehicle
from simroute.scenario.schema.demand_keys import Application, FileDemand
from simroute.scenario.schema.fleet import FleetTable, depot_of_key
from simroute.support.arrays import Ints
from simroute.support.options import OptionError
from simroute.support.quantities import Amount, Duration, Factor, Moment, PositiveDuration
from simroute.support.units import DistanceUnit


class TechniciansTable(FleetTable):
    """Like `[[fleet]]`, but each returns to where it starts, unless a `depot` is named."""

    efficiency: Factor = 1.0
    lunch: tuple[Moment, Moment, PositiveDuration] | None = None
    """Its earliest start, its latest start, and its length."""
    absences: tuple[tuple[Moment, Moment], ...] = ()
    tools: tuple[str, ...] = ()
    parts: dict[str, Amount] = Field(default={})
    store: str | None = None
    """The id of the depot that has all tools and parts."""
    store_time: Duration = 0.0

    @model_validator(mode="after")
    def _check_calendar(self) -> Self:
        if self.lunch and self.lunch[1] < self.lunch[0]:
            raise OptionError("lunch", "write its earliest start, latest start and length.")
        if any(end <= start for start, end in self.absences):
            raise OptionError("absences", "each must end after it starts.")
        return self

    def open(self, zero: moments.Moment) -> TimeColumns | None:
        return open_vehicles(self.file, self, zero, TECHNICIAN_COLUMNS) if self.file else None

    def build(
        self,
        network: Network,
        depots: Mapping[str, Place],
        key: str,
        earlier: int,
        times: Times | None,
        unit: DistanceUnit | None,
    ) -> list[Vehicle]:
        contract = self.contract.with_breaks(*(absence(*span) for span in self.absences))
        lunch, technician = (
            Break(*self.lunch) if self.lunch else None,
            self._technician(depots, key),
        )
        template = self.template(network, depots, key)._replace(technician=technician)
        if self.depot is None:
            template = template._replace(depot=None)
        if times:
            return technicians_in(times, network, template, contract, lunch, depots, unit)
        try:
            template = contract.with_breaks(lunch).applied_to(template)
        except ValueError as error:
            raise OptionError(f"{key}.absences", str(error)) from None
        return self.copies(template, key, earlier)

    def _technician(self, depots: Mapping[str, Place], key: str) -> Technician:
        return Technician(
            self.efficiency,
            tools=frozenset(self.tools),
            parts=tuple(sorted(self.parts.items())),
            store=depot_of_key(depots, self.store, f"{key}.store"),
            store_time=self.store_time,
        )


class JobsTable(FileDemand):
    """A table of jobs. The prices here are for the rows that give none."""

    kind: Literal["jobs"]
    preference: Amount = 1.0

    def open(self, zero: moments.Moment) -> TimeColumns:
        return open_requests(self.file, self, zero, JOB_COLUMNS)

    def read(
        self, columns: TimeColumns, network: Network, clock: Clock, has_depot: bool
    ) -> JobTable:
        usual = Job(preference=self.preference, late_cost=self.late_cost, late_fee=self.late_fee)
        return JobTable(columns, network, clock, usual)

    def check(
        self, table: RequestTable, rows: Ints, requests: Sequence[Request], fleet: Sequence[Vehicle]
    ) -> None:
        assert isinstance(table, JobTable)
        table.check(rows, requests, {vehicle.id for vehicle in fleet})


class FieldServiceTable(FieldService, Application):
    kind: Literal["field-service"]
