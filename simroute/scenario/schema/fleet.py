"""The `[[depots]]` and `[[fleet]]` tables."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import inf
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from simroute.errors import InputError
from simroute.formats.tables.options import TableOptions
from simroute.formats.time import moments
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.formats.time.weekdays import read_weekdays
from simroute.formats.vehicles.contracts import Contract, contracts_in, fixed_break
from simroute.formats.vehicles.fleet import depot_named, open_vehicles, shifts, vehicles_in
from simroute.model.place import DEPOT, Network, Place
from simroute.model.terms import Break
from simroute.model.vehicle import Vehicle
from simroute.model.vehicle_type import VehicleType
from simroute.scenario.schema.values import Located, TableFile
from simroute.support import limits
from simroute.support.options import OptionError
from simroute.support.quantities import (
    Amount,
    Breaks,
    Consumption,
    Count,
    DistanceLimit,
    Duration,
    Energy,
    Factor,
    Finite,
    Limit,
    Moment,
    Period,
    PositiveDuration,
    Rate,
    TimeLimit,
)
from simroute.support.units import DistanceUnit

_CONVERTED = {
    *("depot", "skills", "landing_limits", "capacity", "end", "last_pickup", "announced"),
    *("breaks", "overtime_cost", "max_trips", "max_stops", "max_driving"),
}

_ONE_OR_MORE = WithJsonSchema({"type": ["string", "array"]})
_LIMIT, _LIMITS = TypeAdapter(Limit), TypeAdapter(dict[str, Limit])


class DepotTable(Located):
    id: str = "depot"
    setup: Duration = 0.0
    """Parking or docking, before the first service of each call."""
    loading: Duration = 0.0
    """The time to load for each trip."""
    bays: Count | None = None
    """How many vehicles can load at once. By default any number."""

    @model_validator(mode="after")
    def _check_bays(self) -> Self:
        if self.bays and "loading" not in self.model_fields_set:
            raise OptionError("bays", "a vehicle takes a bay while it loads. Set loading too.")
        return self


class LandingLimit(Located):
    limit: Amount


class FleetTable(TableOptions, Located):
    """Vehicles that are alike, or a file of them. They start at its place, or at their depot."""

    count: Annotated[int, Field(ge=0, le=limits.VEHICLES.most)] | None = None
    file: TableFile | None = None
    from_log: bool = False
    """The vehicles and duties of the demand's log. With `count`, only their places to start."""
    depot: str | None = None
    capacity: Limit | dict[str, Limit] = inf
    """A number, or one for each named dimension."""
    announced: Moment = 0.0
    """When policies first hear of these vehicles."""
    shift: Period = (0.0, inf)
    weekdays: Annotated[tuple[str, ...], _ONE_OR_MORE] | None = None
    """The days of the week on which the shift begins, such as "Mon-Fri". By default all."""
    returns: bool = True
    skills: tuple[str, ...] = ()
    fixed_cost: Amount = 0.0
    distance_cost: Amount = 1.0
    time_cost: Rate = 0.0
    """For each unit of time spent driving."""
    duty_cost: Rate = 0.0
    """For each unit of time on duty, whether the vehicle is used or not."""
    max_distance: DistanceLimit = inf
    max_duration: TimeLimit = inf
    max_flight: TimeLimit = inf
    landing_limits: tuple[LandingLimit, ...] = ()
    end: str | None = None
    """Where its day ends: the id of a depot or of a place. Or give its coordinates."""
    end_x: Finite | None = None
    end_y: Finite | None = None
    end_lat: Finite | None = None
    end_lon: Finite | None = None
    speed_factor: Factor = 1.0
    breaks: Breaks = ()
    """Each from when to when, or with its earliest start, its latest start and its length."""
    overtime: Duration = 0.0
    """The most time past the end of the shift."""
    overtime_cost: Rate = 0.0
    max_span: TimeLimit = inf
    """The most time from first leaving to coming back, waiting included."""
    last_pickup: Moment | None = None
    battery: Energy = inf
    """The energy when full, as it is at the start of each shift."""
    consumption: Consumption = 1.0
    """The energy for each unit of distance."""
    max_trips: Count | None = None
    max_stops: Count | None = None
    max_driving: tuple[PositiveDuration, PositiveDuration] | None = None
    """After so much driving, a rest of so long."""

    @field_validator("capacity", mode="wrap")
    @classmethod
    def _check_capacity(cls, given: Any, _: object) -> Any:
        """Each number on its own, so that an error names its key and not both ways to give it."""
        if not isinstance(given, dict):
            return _LIMIT.validate_python(given)
        for name in given:
            if not re.fullmatch(r"[^\W\d]\w*", name) or name.casefold() == "sd":
                raise ValueError(f'"{name}" cannot name a dimension. Use a word such as kg')
        return {name.casefold(): most for name, most in _LIMITS.validate_python(given).items()}

    @field_validator("weekdays", mode="before")
    @classmethod
    def _read_weekdays(cls, given: Any) -> Any:
        if not isinstance(given, str | list | tuple):
            return given
        return read_weekdays(given if isinstance(given, str) else ",".join(map(str, given)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.count is None and not self.from_log) == (self.file is None):
            raise ValueError("give either count or file, or from_log = true")
        if self.has_logged_duties and (self.shift != (0, inf) or self.weekdays):
            raise OptionError("from_log", "the log gives the shifts. For others, give a count too.")
        if self.shift[1] < self.shift[0]:
            raise ValueError(
                'the shift ends before it starts. Past midnight, write "29:00" for 05:00'
            )
        if any(latest < earliest for earliest, latest, _ in self.breaks):
            advice = "its start and end, or as its earliest start, latest start and length"
            raise OptionError("breaks", f"write each as {advice}.")
        return self

    @property
    def has_logged_duties(self) -> bool:
        return self.from_log and self.count is None

    @property
    def contract(self) -> Contract:
        breaks = tuple(
            Break(first, second, length, "break") if length else fixed_break(first, second)
            for first, second, length in self.breaks
        )
        return Contract(breaks, self.overtime, self.overtime_cost)

    def open(self, zero: moments.Moment) -> TimeColumns | None:
        return open_vehicles(self.file, self, zero) if self.file else None

    def build(
        self,
        network: Network,
        depots: Mapping[str, Place],
        key: str,
        earlier: int,
        times: Times | None,
        unit: DistanceUnit | None,
    ) -> list[Vehicle]:
        """The vehicles, named `v1`, `v2` and so on after the `earlier` ones unless in a file."""
        template = self.template(network, depots, key)
        if not times:
            return self.copies(self.under_contract(template, key), key, earlier)
        starts, _ = shifts(times, (template.shift_start, template.shift_end))
        contracts, vehicles = contracts_in(times, starts, self.contract), []
        for row, vehicle in vehicles_in(times, network, template, depots, unit):
            try:
                vehicles.append(contracts[row].applied_to(vehicle))
            except ValueError as error:
                raise times.table.error(row, "breaks", str(error)) from None
        return vehicles

    def under_contract(self, vehicle: Vehicle, key: str) -> Vehicle:
        try:
            return self.contract.applied_to(vehicle)
        except ValueError as error:
            raise OptionError(f"{key}.breaks", str(error)) from None

    def template(self, network: Network, depots: Mapping[str, Place], key: str) -> Vehicle:
        first = next(iter(depots.values()), None)
        depot = depot_of_key(depots, self.depot, f"{key}.depot") or first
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
            inf if isinstance(self.capacity, dict) else self.capacity,
            capacities=tuple(self.capacity.items()) if isinstance(self.capacity, dict) else (),
            end=self._end(network, depots, key),
            last_pickup=inf if self.last_pickup is None else self.last_pickup,
            max_trips=self.max_trips or inf,
            max_stops=self.max_stops or inf,
            max_driving=self.max_driving or (inf, 0.0),
            announced=max(0.0, self.announced),
            shift_start=self.shift[0],
            shift_end=self.shift[1],
            skills=frozenset(self.skills),
            landing_limits=tuple(self._landing_limits(network, key)),
            **self.model_dump(include=set(VehicleType._fields) - _CONVERTED),
        )

    def copies(self, template: Vehicle, key: str, earlier: int) -> list[Vehicle]:
        if template.place == DEPOT:
            raise OptionError(key, "these vehicles start nowhere. Add [[depots]], or give x and y.")
        return [template._replace(id=f"v{earlier + n + 1}") for n in range(self.count or 0)]

    def _end(self, network: Network, depots: Mapping[str, Place], key: str) -> Place | None:
        given = {axis: getattr(self, f"end_{axis}") for axis in ("x", "y", "lat", "lon")}
        end = None
        with suppress(ValueError):
            end = depot_named(depots, self.end or "")
        try:
            end = end or Located(place=self.end, **given).find(network, key)
        except ValidationError:
            raise OptionError(key, "give end_x and end_y, end_lat and end_lon, or end.") from None
        except InputError as error:
            raise OptionError(f"{key}.end", getattr(error, "problem", str(error))) from None
        if end and not self.returns:
            raise OptionError(f"{key}.returns", "a vehicle with an end place returns there.")
        return end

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


def depot_of_key(depots: Mapping[str, Place], id: str | None, key: str) -> Place | None:
    try:
        return None if id is None else depot_named(depots, id)
    except ValueError as error:
        raise OptionError(key, str(error)) from None
