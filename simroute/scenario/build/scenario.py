"""A checked scenario, and the days that it describes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from simroute.applications.shops.week import ChosenWeek
from simroute.demand.amended import AmendedForecast
from simroute.demand.degraded import DegradedForecast
from simroute.formats.fleet import rows_on_duty
from simroute.formats.time.clock import Clock
from simroute.formats.time.times import Times
from simroute.model.arrays import Ints
from simroute.model.dispatch.forecast import Forecast
from simroute.model.dispatch.snapshot import Rules
from simroute.model.jobs import check_jobs, has_jobs
from simroute.model.place import DEPOT, has_distances
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.traffic import FREE_FLOW
from simroute.model.vehicle import Vehicle
from simroute.scenario.build.days import chosen_day
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.build.spelling import Spelling
from simroute.scenario.schema.demand import BenchmarkTable
from simroute.scenario.schema.demand_keys import Application, FileDemand
from simroute.scenario.schema.dimensions import Dimensions
from simroute.scenario.schema.document import Document
from simroute.scenario.schema.scenario_file import ScenarioFile
from simroute.scenario.shipped import find, shipped_scenarios
from simroute.support import limits
from simroute.support.files import PathLike
from simroute.support.notices import warn
from simroute.support.options import OptionError
from simroute.support.units import Units
from simroute.world.day import Day
from simroute.world.disruptions import Disruptions
from simroute.world.world import World


def load_scenario(
    source: "Scenario | PathLike | Mapping[str, Any]", settings: Mapping[str, Any] | None = None
) -> "Scenario":
    """Check a scenario: a file, a shipped name, or the content of one as a mapping."""
    if isinstance(source, Scenario):
        return Scenario(source.document.with_settings(settings)) if settings else source
    if isinstance(source, Mapping):
        document = Document(dict(source))
    else:
        document = Document.read(find(source, shipped_scenarios()))
    return Scenario(document.with_settings(settings or {}))


class Scenario:
    """What `load_scenario` returns. Of its attributes, `name`, `world` and `dates` are public.

    It reads the files that it names once, when they are first needed.
    """

    def __init__(self, document: Document, inputs: Inputs | None = None) -> None:
        self.document, self.inputs = document, inputs or Inputs(document)

    @property
    def name(self) -> str:
        path = self.document.path
        unnamed = path and (path.resolve().parent.name if path.stem == "scenario" else path.stem)
        return self.inputs.written.name or unnamed or "Scenario"

    @property
    def dates(self) -> list[str]:
        """What `demand.day` may be, in order. There are none unless the days are separate."""
        if not self.inputs.is_daily:
            return []
        return list(map(self.inputs.clock.day_name, self.inputs.rows_by_day))

    @property
    def date(self) -> str | None:
        """The one of `dates` that it runs."""
        return None if self._day is None else self.clock.day_name(self._day)

    def on(self, date: str | None) -> "Scenario":
        """The same with `demand.day` set, without reading the files again."""
        if date is None:
            return self
        return Scenario(self.document.with_settings({"demand.day": date}), self.inputs)

    def open_dates(self) -> list[str | None]:
        """The days that a study runs, for `on`: all of the dates, unless one is picked."""
        picked = self.document.content["demand"].get("day") is not None
        return [None] if picked or not self.inputs.is_daily else list(self.dates)

    @cached_property
    def clock(self) -> Clock:
        return self.inputs.clock if self._day is None else self.inputs.clock.on(self._day)

    @cached_property
    def tables(self) -> ScenarioFile:
        """Its keys, as numbers in its units."""
        return self.inputs.tables(self.clock)

    @cached_property
    def units(self) -> Units:
        with self.document.blaming():
            return self.inputs.units(self.clock)

    @property
    def benchmark(self) -> Problem | None:
        return self.inputs.benchmark

    def world(self, seed: int | None = None) -> World:
        """A world to step through, from one decision to the next."""
        day = self.day(seed)
        return World(day, scenario=self.resolved(day.seed))

    def resolved(self, seed: int) -> dict[str, Any]:
        """Every key, with the defaults and the units filled in."""
        keys = self.tables.model_dump(exclude_none=True)
        keys.update(name=self.name, seed=seed)
        units = {key: value for key, value in vars(self.units).items() if value}
        if crs := units.pop("crs", None):
            keys["network"]["crs"] = crs
        if self.date is not None:
            keys["demand"]["day"] = self.date
        return self.inputs.as_written(keys | units)

    @cached_property
    def varies(self) -> bool:
        """Whether another seed gives another day."""
        file, demand = self.tables, self.tables.demand
        if isinstance(demand, FileDemand | BenchmarkTable):
            drawn = isinstance(demand, BenchmarkTable) and bool(demand.dynamism)
            sized = any(request.size_distribution for request in self.problem().requests)
        else:
            drawn, sized = True, bool(file.uncertainty.sizes or file.uncertainty.size_cv)
        upset = file.uncertainty.disruptions() != Disruptions()
        return (drawn and demand.seed is None) or sized or upset

    def problem(self, seed: int | None = None) -> Problem:
        """The static problem, in which every request is known."""
        with self.inputs.reading():
            problem = self._draw(self.tables.seed if seed is None else seed, staged=False)[0]
        traffic = self.tables.uncertainty.hours()
        return problem if traffic == FREE_FLOW else problem.in_traffic(traffic)

    def day(self, seed: int | None = None) -> Day:
        with self.inputs.reading():
            return self._drawn_day(seed)

    def _drawn_day(self, seed: int | None) -> Day:
        file = self.tables
        seed = file.seed if seed is None else seed
        problem, own_forecast = self._draw(seed, staged=True)
        with self.document.blaming():
            forecast = self._forecast(own_forecast)
        if forecast and self._amends:
            forecast = AmendedForecast(forecast, self._amended)
        with self.document.blaming("uncertainty.breakdown_every"):
            file.uncertainty.check_breakdowns(problem)
        if forecast and (file.forecast.noise or file.forecast.shift):
            noise, shift = file.forecast.noise, file.forecast.shift
            forecast = DegradedForecast(forecast, problem.network, noise, shift, seed)
        return Day(
            problem.network,
            problem.vehicles,
            problem.requests,
            forecast,
            Rules(**file.rules.model_dump(exclude={"one_origin"})),
            file.uncertainty.hours(),
            file.uncertainty.disruptions(),
            seed,
            file.policy.seed,
            problem.routes if isinstance(problem, ChosenWeek) else None,
        )

    @property
    def rows(self) -> Ints:
        """The rows of the demand's table that are its requests."""
        return self.inputs.rows_by_day.get(self._day or 0, np.zeros(0, np.int64))

    def vehicle_rows(self, key: str) -> dict[str, int]:
        """By vehicle id, the rows of the file that a table such as `fleet.0` names."""
        return rows_on_duty(Times(self.inputs.fleet_columns[key], self.clock))

    @cached_property
    def _day(self) -> int | None:
        with self.document.blaming():
            return chosen_day(self.inputs, self.document.content["demand"].get("day"))

    @cached_property
    def _vehicles(self) -> tuple[Vehicle, ...]:
        vehicles: list[Vehicle] = []
        inputs, groups = self.inputs, self.tables.fleets()
        if self.benchmark and isinstance(demand := self.tables.demand, BenchmarkTable):
            vehicles += () if groups else demand.adapt(self.benchmark, 0).vehicles
        for key, table in groups.items():
            columns = inputs.fleet_columns.get(key)
            times = Times(columns, self.clock) if columns else None
            vehicles += table.build(inputs.network, inputs.depots, key, len(vehicles), times)
            limits.VEHICLES.check(len(vehicles), self.document.name, field="fleet")
        if not vehicles and isinstance(self.tables.demand, Application):
            return ()
        if not vehicles and self.date and inputs.fleet_columns:
            raise OptionError("fleet", f"no vehicle has a shift on day {self.date}.")
        if not vehicles:
            raise OptionError("fleet", "there are no vehicles. Add [[fleet]] with count or file.")
        [(id, count)] = Counter(vehicle.id for vehicle in vehicles).most_common(1)
        if count > 1:
            raise OptionError("fleet", f'there are {count} vehicles "{id}". Ids must differ.')
        if not has_distances(inputs.network) and any(v.max_distance < inf for v in vehicles):
            problem = "the matrix has only times. Give it distances, or a speed in [network]."
            raise OptionError("fleet.max_distance", problem)
        setups = {
            inputs.depots[depot.id]: depot.setup for depot in self.tables.depots if depot.setup
        }
        if (one_origin := self.tables.rules.one_origin) or setups:
            vehicles = [
                v._replace(depot_setup=setups.get(v.depot or DEPOT, 0.0), one_origin=one_origin)
                for v in vehicles
            ]
        return tuple(vehicles)

    @cached_property
    def _dimensions(self) -> Dimensions:
        return Dimensions(self._vehicles)

    @property
    def _amends(self) -> bool:
        return bool(self._dimensions.names) or self.tables.demand.has_further_terms

    def _amended(self, request: Request) -> Request:
        """With the further terms of `[demand]`, and its first named size as its `size`."""
        demand, columns = self.tables.demand, self.inputs.demand_columns
        if demand.has_further_terms:
            request = demand.amend(request, self._direct_time)
        return self._dimensions.of_request(request, columns is None or "size" in columns.table)

    def _direct_time(self, request: Request) -> float:
        """In free flow. `DEPOT` means the nearest."""
        depots = (
            {vehicle.depot for vehicle in self._vehicles if vehicle.depot}
            if request.kind != "carry"
            else ()
        )
        ends = (
            [depot if s.at_depot else s.place for s in request.sides] for depot in depots or [DEPOT]
        )
        return min(
            (self.inputs.network.leg(*pair).time for pair in ends if DEPOT not in pair), default=inf
        )

    @cached_property
    def _spelling(self) -> Spelling:
        return Spelling(tuple(map(self._dimensions.of_vehicle, self._vehicles)), self.document.name)

    def _draw(self, seed: int, staged: bool) -> tuple[Problem, Forecast | None]:
        file, demand = self.tables, self.tables.demand
        seed = seed if demand.seed is None else demand.seed
        with self.document.blaming():
            problem, forecast = self._demand(seed)
            if staged and isinstance(demand, Application):
                with self.document.blaming("demand"):
                    problem = demand.stage(problem, seed)
            amended = map(self._amended, problem.requests) if self._amends else problem.requests
            requests = tuple(map(file.uncertainty.blur, amended))
            if has_jobs(problem.vehicles, requests):
                with self.document.blaming("demand"):
                    check_jobs(problem.vehicles, requests)
            _check_fleet_suits(problem.vehicles, requests)
        return replace(problem, requests=requests, name=self.name), forecast

    def _demand(self, seed: int) -> tuple[Problem, Forecast | None]:
        demand, network, fleet = self.tables.demand, self.inputs.network, self._spelling.fleet
        if isinstance(demand, FileDemand):
            return Problem(network, fleet, tuple(self._requests)), None
        if isinstance(demand, BenchmarkTable):
            assert self.benchmark
            return replace(demand.adapt(self.benchmark, seed), vehicles=fleet), None
        typical = getattr(demand, "typical_requests", 0)
        limits.REQUESTS.check(typical, self.document.name, field="demand")
        with self.document.blaming("demand"):
            if isinstance(demand, Application):
                posed = demand.pose(network, fleet, seed)
                return replace(posed, requests=tuple(demand.impose(posed.requests))), None
            requests, forecast = demand.generate(network, seed, demand.deadline, demand.required)
        return Problem(network, fleet, tuple(requests)), forecast

    @cached_property
    def _requests(self) -> list[Request]:
        demand, inputs, day = self.tables.demand, self.inputs, self._day or 0
        assert isinstance(demand, FileDemand)
        if (count := len(self.open_dates())) > 1:
            advice = "Pick another with `day` in [demand]. A study runs them all."
            warn(
                f"{self.document.name}: this is {self.date}, the first of {count:,} days. {advice}"
            )
        requests = inputs.requests_on(day) if len(self.rows) else []
        demand.check(inputs.request_table, self.rows, requests, self._vehicles)
        table, dimensions = inputs.request_table, self._dimensions
        todays = np.isin(np.arange(len(table.table)), self.rows)
        table.terms.check_dimensions(todays, dimensions.names, dimensions.first)
        return self._on_terms(requests)

    def _on_terms(self, requests: Sequence[Request]) -> list[Request]:
        return self._spelling.applied_to(self.tables.demand.impose(requests))

    def _forecast(self, own: Forecast | None) -> Forecast | None:
        table = self.tables.forecast
        if table.kind in ("history", "earlier-days") or (table.kind is None and table.file):
            return self._learned
        if table.kind == "generator" and own is None:
            raise OptionError("forecast.kind", 'this demand has no generator. Use "history".')
        return None if table.kind == "none" else own

    @cached_property
    def _learned(self) -> Forecast | None:
        """From the history, or from the earlier days, of which the first has none."""
        from simroute.demand.history import HistoryForecast

        inputs = self.inputs
        if self.tables.forecast.kind != "earlier-days":
            days = inputs.history
        elif self._day is None:
            raise OptionError("forecast.kind", 'earlier days need days = "separate" in [demand].')
        else:
            days = [inputs.requests_on(day) for day in inputs.rows_by_day if day < self._day]
        return HistoryForecast(list(map(self._on_terms, days)), inputs.network) if days else None


def _check_fleet_suits(fleet: Sequence[Vehicle], requests: Sequence[Request]) -> None:
    unlimited = any(vehicle.capacity == inf and vehicle.depot for vehicle in fleet)
    if unlimited and any(request.size_distribution for request in requests):
        raise OptionError("fleet.capacity", "is missing, and uncertain sizes need one.")
    if all(vehicle.depot is None for vehicle in fleet):
        for request in requests:
            if request.kind in ("collect", "deliver"):
                problem = f'there is none, and request "{request.id}" has only one side.'
                raise OptionError("depots", f"{problem} Add [[depots]], or the other side.")
