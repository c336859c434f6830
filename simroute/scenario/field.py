"""The tables of field service: `[[technicians]]`, and the two kinds of `[demand]` for them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from simroute.applications.field_service.generator import FieldService
from simroute.errors import suggestion
from simroute.formats.options import TableOptions
from simroute.model.field import Break, Job, Technician
from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.options import NonNegative, OptionError, Positive
from simroute.scenario.fields import File
from simroute.scenario.fleet import FleetTable
from simroute.scenario.terms import Application, Terms

if TYPE_CHECKING:
    from simroute.applications.field_service.reader import Contract


class TechniciansTable(FleetTable):
    """Like `[[fleet]]`, but each returns to where it starts, unless a `depot` is named."""

    efficiency: Positive = 1.0
    lunch: tuple[NonNegative, NonNegative, Positive] | None = None
    """Its earliest start, its latest start, and its length."""
    absences: tuple[tuple[NonNegative, NonNegative], ...] = ()
    overtime: NonNegative = 0.0
    """The most time past the end of the shift."""
    overtime_cost: NonNegative = 0.0
    tools: tuple[str, ...] = ()
    parts: dict[str, NonNegative] = Field(default={})
    store: str | None = None
    """The id of the depot that has all tools and parts."""
    store_time: NonNegative = 0.0

    @model_validator(mode="after")
    def _check_calendar(self) -> Self:
        if self.lunch and self.lunch[1] < self.lunch[0]:
            raise OptionError("lunch", "write its earliest start, latest start and length.")
        if any(end <= start for start, end in self.absences):
            raise OptionError("absences", "each must end after it starts.")
        return self

    def build(
        self, network: Network, depots: Mapping[str, Place], key: str, earlier: int
    ) -> list[Vehicle]:
        from simroute.applications.field_service.reader import read_technicians

        contract = self._contract(depots, key)
        template = self.template(network, depots, key)
        if self.depot is None:
            template = template._replace(depot=None)
        if self.file:
            return read_technicians(self.file, network, template, contract, depots, self)
        try:
            template = contract.applied_to(template)
        except ValueError as error:
            raise OptionError(f"{key}.absences", str(error)) from None
        return self.copies(template, key, earlier)

    def _contract(self, depots: Mapping[str, Place], key: str) -> "Contract":
        from simroute.applications.field_service.reader import Contract, absence

        if self.store is not None and self.store not in depots:
            problem = f'there is no depot "{self.store}". {suggestion(self.store, depots)}'
            raise OptionError(f"{key}.store", problem)
        terms = Technician(
            self.efficiency,
            tuple(absence(*span) for span in self.absences),
            overtime_cost=self.overtime_cost,
            tools=frozenset(self.tools),
            parts=tuple(sorted(self.parts.items())),
            store=None if self.store is None else depots[self.store],
            store_time=self.store_time,
        )
        return Contract(terms, Break(*self.lunch) if self.lunch else None, self.overtime)


class JobsTable(TableOptions, Terms):
    """A table of jobs. The prices here are for the rows that give none."""

    kind: Literal["jobs"]
    file: File
    preference: NonNegative = 1.0
    late_cost: NonNegative = 1.0
    late_fee: NonNegative = 0.0

    def read(self, network: Network, fleet: Sequence[Vehicle]) -> list[Request]:
        from simroute.applications.field_service.reader import read_jobs

        usual = Job(preference=self.preference, late_cost=self.late_cost, late_fee=self.late_fee)
        return read_jobs(self.file, network, usual, {vehicle.id for vehicle in fleet}, self)


class FieldServiceTable(FieldService, Application):
    kind: Literal["field-service"]
