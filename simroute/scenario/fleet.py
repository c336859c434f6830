"""The `[[depots]]` and `[[fleet]]` tables."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Annotated, Self

from pydantic import Field, model_validator

from simroute import limits
from simroute.errors import InputError, suggestion
from simroute.formats.fleet import open_vehicles, vehicles_in
from simroute.formats.moments import Moment
from simroute.formats.options import TableOptions
from simroute.formats.time_columns import TimeColumns
from simroute.formats.times import Times
from simroute.model.place import DEPOT, Network, Place
from simroute.model.vehicle import Vehicle
from simroute.options import OptionError
from simroute.quantities import Amount, DistanceLimit, Limit, Period, Rate, TimeLimit
from simroute.scenario.fields import Located, TableFile

_CONVERTED = {"place", "depot", "skills", "landing_limits"}


class DepotTable(Located):
    id: str = "depot"


class LandingLimit(Located):
    limit: Amount


class FleetTable(TableOptions, Located):
    """Vehicles that are alike, or a file of them. They start at its place, or at their depot."""

    count: Annotated[int, Field(ge=0, le=limits.VEHICLES.most)] | None = None
    file: TableFile | None = None
    depot: str | None = None
    capacity: Limit = inf
    shift: Period = (0.0, inf)
    returns: bool = True
    skills: tuple[str, ...] = ()
    fixed_cost: Amount = 0.0
    distance_cost: Amount = 1.0
    time_cost: Rate = 0.0
    max_distance: DistanceLimit = inf
    max_duration: TimeLimit = inf
    max_flight: TimeLimit = inf
    landing_limits: tuple[LandingLimit, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.count is None) == (self.file is None):
            raise ValueError("give either count or file")
        if self.shift[1] < self.shift[0]:
            raise ValueError("the shift ends before it starts")
        return self

    def open(self, zero: Moment) -> TimeColumns | None:
        return open_vehicles(self.file, self, zero) if self.file else None

    def build(
        self,
        network: Network,
        depots: Mapping[str, Place],
        key: str,
        earlier: int,
        times: Times | None,
    ) -> list[Vehicle]:
        """The vehicles, named `v1`, `v2` and so on after the `earlier` ones unless in a file."""
        template = self.template(network, depots, key)
        if times:
            return [vehicle for _, vehicle in vehicles_in(times, network, template, depots)]
        return self.copies(template, key, earlier)

    def template(self, network: Network, depots: Mapping[str, Place], key: str) -> Vehicle:
        if self.depot is not None and self.depot not in depots:
            problem = f'there is no depot "{self.depot}". {suggestion(self.depot, depots)}'
            raise OptionError(f"{key}.depot", problem)
        depot = depots[self.depot] if self.depot is not None else next(iter(depots.values()), None)
        try:
            start = self.find(network, key)
        except OptionError:
            raise
        except InputError as error:
            raise OptionError(key, str(error)) from None
        return Vehicle(
            "",
            start or depot or DEPOT,
            depot,
            shift_start=self.shift[0],
            shift_end=self.shift[1],
            skills=frozenset(self.skills),
            landing_limits=tuple(self._landing_limits(network, key)),
            **self.model_dump(include=set(Vehicle._fields) - _CONVERTED),
        )

    def copies(self, template: Vehicle, key: str, earlier: int) -> list[Vehicle]:
        if template.place == DEPOT:
            raise OptionError(key, "these vehicles start nowhere. Add [[depots]], or give x and y.")
        return [template._replace(id=f"v{earlier + n + 1}") for n in range(self.count or 0)]

    def _landing_limits(self, network: Network, key: str) -> Iterator[tuple[Place, float]]:
        key = f"{key}.landing_limits"
        for site in self.landing_limits:
            try:
                place = site.find(network, key)
            except InputError as error:
                raise OptionError(key, getattr(error, "problem", str(error))) from None
            if place is None:
                raise OptionError(key, "give each limit x and y, lat and lon, or place.")
            yield place, site.limit
