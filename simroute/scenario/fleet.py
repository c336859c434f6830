"""The `[[depots]]` and `[[fleet]]` tables."""

from collections.abc import Mapping
from math import inf
from typing import Annotated, Self

from pydantic import Field, model_validator

from simroute import limits
from simroute.errors import suggestion
from simroute.formats.options import TableOptions
from simroute.model.place import DEPOT, Network, Place
from simroute.model.vehicle import Vehicle
from simroute.options import NonNegative, OptionError
from simroute.scenario.fields import File, Limit, Located


class DepotTable(Located):
    id: str = "depot"


class FleetTable(TableOptions, Located):
    """Vehicles that are alike, or a file of them. They start at its place, or at their depot."""

    count: Annotated[int, Field(ge=0, le=limits.VEHICLES.most)] | None = None
    file: File | None = None
    depot: str | None = None
    capacity: Limit = inf
    shift: tuple[NonNegative, Limit] = (0.0, inf)
    returns: bool = True
    skills: tuple[str, ...] = ()
    fixed_cost: NonNegative = 0.0
    distance_cost: NonNegative = 1.0
    time_cost: NonNegative = 0.0
    max_distance: Limit = inf
    max_duration: Limit = inf

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.count is None) == (self.file is None):
            raise ValueError("give either count or file")
        if self.shift[1] < self.shift[0]:
            raise ValueError("the shift ends before it starts")
        return self

    def build(
        self, network: Network, depots: Mapping[str, Place], key: str, earlier: int
    ) -> list[Vehicle]:
        """The vehicles, named `v1`, `v2` and so on after the `earlier` ones unless in a file."""
        if self.depot is not None and self.depot not in depots:
            problem = f'there is no depot "{self.depot}". {suggestion(self.depot, depots)}'
            raise OptionError(f"{key}.depot", problem)
        depot = depots[self.depot] if self.depot is not None else next(iter(depots.values()), None)
        template = Vehicle(
            "",
            self.find(network, key) or depot or DEPOT,
            depot,
            shift_start=self.shift[0],
            shift_end=self.shift[1],
            skills=frozenset(self.skills),
            **self.model_dump(include=set(Vehicle._fields) - {"place", "depot", "skills"}),
        )
        if self.file:
            from simroute.formats.fleet import read_vehicles

            return read_vehicles(self.file, network, template, depots, self)
        if template.place == DEPOT:
            raise OptionError(key, "these vehicles start nowhere. Add [[depots]], or give x and y.")
        return [template._replace(id=f"v{earlier + n + 1}") for n in range(self.count or 0)]
