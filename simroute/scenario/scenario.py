"""A checked scenario, and the days that it describes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any

from simroute import limits
from simroute.applications.shops.week import ChosenWeek
from simroute.demand.degraded import DegradedForecast
from simroute.errors import InputError
from simroute.files import PathLike
from simroute.model.forecast import Forecast
from simroute.model.jobs import check_field_service, is_field_service
from simroute.model.place import Network, Place
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.snapshot import Rules
from simroute.model.vehicle import Vehicle
from simroute.options import OptionError, validate
from simroute.scenario.demand import BenchmarkTable, TableDemand
from simroute.scenario.document import Document
from simroute.scenario.field import JobsTable
from simroute.scenario.schema import FORMAT, ScenarioFile
from simroute.scenario.shipped import find, shipped_scenarios
from simroute.scenario.terms import Application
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
    """What `load_scenario` returns. Of its attributes, `name` and `world` are public.

    It reads the files that it names once, when they are first needed.
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        with document.blaming():
            document.check_format(FORMAT)
            self.tables = validate(ScenarioFile, document.content, document.folder)

    @property
    def name(self) -> str:
        path = self.document.path
        unnamed = path and (path.resolve().parent.name if path.stem == "scenario" else path.stem)
        return self.tables.name or unnamed or "Scenario"

    def world(self, seed: int | None = None) -> World:
        """A world to step through, from one decision to the next."""
        day = self.day(seed)
        return World(day, scenario=self.resolved(day.seed))

    def resolved(self, seed: int) -> dict[str, Any]:
        """Every key, with the defaults filled in."""
        return self.tables.model_dump(exclude_none=True) | {"name": self.name, "seed": seed}

    @cached_property
    def varies(self) -> bool:
        """Whether another seed gives another day."""
        file, demand = self.tables, self.tables.demand
        if isinstance(demand, TableDemand | JobsTable | BenchmarkTable):
            drawn = isinstance(demand, BenchmarkTable) and bool(demand.dynamism)
            sized = any(request.size_distribution for request in self.day().requests)
        else:
            drawn, sized = True, bool(file.uncertainty.sizes or file.uncertainty.size_cv)
        upset = file.uncertainty.disruptions() != Disruptions()
        return (drawn and demand.seed is None) or sized or upset

    def problem(self, seed: int | None = None) -> Problem:
        """The static problem, in which every request is known."""
        return self._draw(self.tables.seed if seed is None else seed, staged=False)[0]

    def day(self, seed: int | None = None) -> Day:
        file = self.tables
        seed = file.seed if seed is None else seed
        problem, own_forecast = self._draw(seed, staged=True)
        with self.document.blaming():
            forecast = self._forecast(own_forecast)
        if forecast and (file.forecast.noise or file.forecast.shift):
            noise, shift = file.forecast.noise, file.forecast.shift
            forecast = DegradedForecast(forecast, self._network, noise, shift, seed)
        return Day(
            self._network,
            problem.vehicles,
            problem.requests,
            forecast,
            Rules(**file.rules.model_dump()),
            file.uncertainty.hours(),
            file.uncertainty.disruptions(),
            seed,
            file.policy.seed,
            problem.routes if isinstance(problem, ChosenWeek) else None,
        )

    @cached_property
    def benchmark(self) -> Problem | None:
        """The problem as its file has it, when the demand is one."""
        demand = self.tables.demand
        if not isinstance(demand, BenchmarkTable):
            return None
        if "network" in self.tables.model_fields_set:
            raise OptionError("network", "a benchmark file brings its own. Remove this table.")
        return demand.read()

    @cached_property
    def _network(self) -> Network:
        return self.benchmark.network if self.benchmark else self.tables.network.build()

    @cached_property
    def _depots(self) -> dict[str, Place]:
        depots, network = {}, self._network
        if self.benchmark and not self.tables.depots:
            homes = dict.fromkeys(vehicle.home for vehicle in self.benchmark.vehicles)
            return {str(number): home for number, home in enumerate(homes, 1)}
        for index, table in enumerate(self.tables.depots):
            with self.document.blaming(key := f"depots.{index}"):
                if (place := table.find(network, key)) is None:
                    raise OptionError(key, "give x and y, lat and lon, or place.")
                if table.id in depots:
                    raise OptionError(f"{key}.id", f'there are two depots "{table.id}".')
            depots[table.id] = place
        return depots

    @cached_property
    def _vehicles(self) -> tuple[Vehicle, ...]:
        vehicles: list[Vehicle] = []
        groups = {
            f"{name}.{index}": table
            for name in ("fleet", "technicians")
            for index, table in enumerate(getattr(self.tables, name))
        }
        if self.benchmark and isinstance(demand := self.tables.demand, BenchmarkTable):
            vehicles += () if groups else demand.adapt(self.benchmark, 0).vehicles
        for key, table in groups.items():
            vehicles += table.build(self._network, self._depots, key, len(vehicles))
            limits.VEHICLES.check(len(vehicles), self.document.name, field="fleet")
        if not vehicles and isinstance(self.tables.demand, Application):
            return ()
        if not vehicles:
            raise OptionError("fleet", "there are no vehicles. Add [[fleet]] with count or file.")
        [(id, times)] = Counter(vehicle.id for vehicle in vehicles).most_common(1)
        if times > 1:
            raise OptionError("fleet", f'there are {times} vehicles "{id}". Ids must differ.')
        return tuple(vehicles)

    def _draw(self, seed: int, staged: bool) -> tuple[Problem, Forecast | None]:
        file, demand = self.tables, self.tables.demand
        seed = seed if demand.seed is None else demand.seed
        with self.document.blaming():
            problem, forecast = self._demand(seed)
            if staged and isinstance(demand, Application):
                with self.document.blaming("demand"):
                    problem = demand.stage(problem, seed)
            requests = tuple(map(file.uncertainty.blur, problem.requests))
            if is_field_service(problem.vehicles, requests):
                with self.document.blaming("demand"):
                    check_field_service(problem.vehicles, requests)
            _check_fleet_suits(problem.vehicles, requests)
        return replace(problem, requests=requests, name=self.name), forecast

    def _demand(self, seed: int) -> tuple[Problem, Forecast | None]:
        demand, network, fleet = self.tables.demand, self._network, self._vehicles
        if isinstance(demand, TableDemand | JobsTable):
            return Problem(network, fleet, tuple(self._table)), None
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
    def _table(self) -> list[Request]:
        from simroute.formats.requests import read_requests

        demand = self.tables.demand
        if isinstance(demand, JobsTable):
            return demand.impose(demand.read(self._network, self._vehicles))
        assert isinstance(demand, TableDemand)
        return demand.impose(read_requests(demand.file, self._network, demand))

    def _forecast(self, own: Forecast | None) -> Forecast | None:
        table = self.tables.forecast
        if table.kind == "history" or (table.kind is None and table.file):
            return self._history
        if table.kind == "generator" and own is None:
            raise OptionError("forecast.kind", 'this demand has no generator. Use "history".')
        return None if table.kind == "none" else own

    @cached_property
    def _history(self) -> Forecast:
        from simroute.demand.history import HistoryForecast
        from simroute.formats.requests import read_history

        table = self.tables.forecast
        if table.file is None:
            raise OptionError("forecast.file", "is missing.")
        days = [
            self.tables.demand.impose(d) for d in read_history(table.file, self._network, table)
        ]
        if not any(days):
            raise InputError.at(table.file, "has no requests, so nothing can be learned from it.")
        return HistoryForecast(days, self._network)


def _check_fleet_suits(fleet: Sequence[Vehicle], requests: Sequence[Request]) -> None:
    unlimited = any(vehicle.capacity == inf and vehicle.depot for vehicle in fleet)
    if unlimited and any(request.size_distribution for request in requests):
        raise OptionError("fleet.capacity", "is missing, and uncertain sizes need one.")
    if all(vehicle.depot is None for vehicle in fleet):
        for request in requests:
            if request.kind in ("collect", "deliver"):
                problem = f'there is none, and request "{request.id}" has only one side.'
                raise OptionError("depots", f"{problem} Add [[depots]], or the other side.")
