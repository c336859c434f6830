"""The requests of one of a scenario's days, be they read, generated or drawn by a model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from simroute.demand.history import HistoryForecast
from simroute.demand.modelled import forecast_by
from simroute.demand.scaling import scaled
from simroute.formats.time.clock import Clock
from simroute.model.dispatch.forecast import Forecast
from simroute.model.jobs import check_jobs, has_jobs
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.truth import Truth
from simroute.model.vehicle import Vehicle
from simroute.scenario.build.demand.days import Days
from simroute.scenario.build.demand.modelling import (
    ModelRequests,
    check_sizes_can_vary,
)
from simroute.scenario.build.profiles import on_every_day
from simroute.scenario.checks.misreading import doubt_reading
from simroute.scenario.schema.demand import BenchmarkTable, ModelTable, PoissonTable, TableDemand
from simroute.scenario.schema.demand_keys import Application, FileDemand
from simroute.scenario.schema.document import Document
from simroute.support import limits
from simroute.support.options import OptionError
from simroute.world.user_model import UserModel


class Drawn(NamedTuple):
    problem: Problem
    forecast: Forecast | None
    """That of the generator or the model."""
    model: UserModel | None


class Demand:
    """The demand on one of the `days`, or with None on all of them as one stretch."""

    def __init__(self, document: Document, days: Days, day: int | None, clock: Clock) -> None:
        self._document, self._days, self._day, self._clock = document, days, day, clock
        self._inputs, self._fleet = days.inputs, days.fleet
        self._tables = self._inputs.tables(clock)

    @cached_property
    def truth(self) -> Truth:
        is_table = isinstance(self._tables.demand, FileDemand)
        return self._days.truth_on(self._day or 0) if is_table else Truth()

    def draw(self, seed: int, staged: bool) -> Drawn:
        """With `staged`, an application's requests are announced as the day goes on."""
        demand, own_seed = self._tables.demand, seed
        seed = seed if demand.seed is None else demand.seed
        model = self._document.model
        model = model and model.on_day(seed if isinstance(demand, ModelTable) else own_seed)
        with self._document.blaming():
            doubt_reading(self._inputs, self._fleet)
            problem, forecast = self._posed(seed, model)
            if staged and isinstance(demand, Application):
                with self._document.blaming("demand"):
                    problem = demand.stage(problem, seed)
            requests = tuple(map(self._days.terms.completed, problem.requests))
            if model and "size" in model.methods:
                check_sizes_can_vary(model, requests)
            if has_jobs(problem.vehicles, requests):
                with self._document.blaming("demand"):
                    check_jobs(problem.vehicles, requests)
            _check_fleet_suits(problem.vehicles, requests)
        balance_cost = self._tables.rules.balance_cost
        problem = replace(problem, requests=requests, balance_cost=balance_cost)
        return Drawn(problem, forecast, model)

    def _posed(self, seed: int, model: UserModel | None) -> tuple[Problem, Forecast | None]:
        demand, network, fleet = self._tables.demand, self._inputs.network, self._fleet.vehicles
        if isinstance(demand, FileDemand):
            return Problem(network, fleet, tuple(self._scaled(self._requests, seed))), None
        if isinstance(demand, ModelTable):
            assert model
            forecast = self._model_forecast
            return Problem(network, fleet, tuple(self._drawn_by(model)())), forecast
        if isinstance(demand, BenchmarkTable):
            assert self._inputs.benchmark
            return replace(demand.adapt(self._inputs.benchmark, seed), vehicles=fleet), None
        if isinstance(demand, PoissonTable) and self._inputs.has_calendar:
            demand = on_every_day(self._inputs, demand)
        typical = getattr(demand, "typical_requests", 0)
        limits.REQUESTS.check(typical, self._document.name, field="demand")
        with self._document.blaming("demand"):
            if isinstance(demand, Application):
                posed = demand.pose(network, fleet, seed)
                return replace(posed, requests=tuple(demand.impose(posed.requests))), None
            requests, forecast = demand.generate(network, seed, demand.deadline, demand.required)
        return Problem(network, fleet, tuple(requests)), forecast

    def _drawn_by(self, model: UserModel) -> ModelRequests:
        return ModelRequests(model, self._inputs.network, self._days.terms)

    @cached_property
    def _model_forecast(self) -> Forecast | None:
        assert self._document.model
        return forecast_by(self._drawn_by(self._document.model.unplayed()), self._inputs.network)

    @cached_property
    def _requests(self) -> list[Request]:
        demand, inputs, day = self._tables.demand, self._inputs, self._day or 0
        assert isinstance(demand, FileDemand)
        rows = self._days.rows_on(day)
        requests = self._days.requests_on(day) if len(rows) else []
        demand.check(inputs.request_table, rows, requests, self._fleet.vehicles)
        table, dimensions = inputs.request_table, self._fleet.dimensions
        todays = np.isin(np.arange(len(table.table)), rows)
        table.terms.check_dimensions(todays, dimensions.names, dimensions.first)
        return self._days.terms.imposed(requests)

    @property
    def scale(self) -> float:
        demand = self._inputs.written.demand
        return demand.scale if isinstance(demand, TableDemand) else 1.0

    def _scaled(self, requests: list[Request], seed: int) -> list[Request]:
        if self.scale == 1:
            return requests
        limits.REQUESTS.check(len(requests) * self.scale, self._document.name, field="demand.scale")
        return scaled(requests, self.scale, seed, self._clock.day_length)

    def chosen_forecast(self, own: Forecast | None) -> Forecast | None:
        """The demand's `own`, or what `[forecast]` puts in its place."""
        table = self._tables.forecast
        if table.kind in ("history", "earlier-days") or (table.kind is None and table.file):
            return self.learned
        if table.kind == "generator" and own is None:
            raise OptionError("forecast.kind", 'this demand has no generator. Use "history".')
        return None if table.kind == "none" else own

    @cached_property
    def learned(self) -> HistoryForecast | None:
        """From the history, or from the earlier days, of which the first has none."""
        inputs = self._inputs
        if self._tables.forecast.kind != "earlier-days":
            days = inputs.history
        elif self._day is None:
            raise OptionError("forecast.kind", 'earlier days need days = "separate" in [demand].')
        else:
            days = [self._days.requests_on(day) for day in self._days.rows if day < self._day]
        days = [self._scaled(self._days.terms.imposed(day), seed) for seed, day in enumerate(days)]
        return HistoryForecast(days, inputs.network) if days else None


def _check_fleet_suits(fleet: Sequence[Vehicle], requests: Sequence[Request]) -> None:
    unlimited = any(vehicle.capacity == inf and vehicle.depot for vehicle in fleet)
    if unlimited and any(request.size_distribution for request in requests):
        raise OptionError("fleet.capacity", "is missing, and uncertain sizes need one.")
    if all(vehicle.depot is None for vehicle in fleet):
        for request in requests:
            if request.kind in ("collect", "deliver"):
                problem = f'there is none, and request "{request.id}" has only one side.'
                raise OptionError("depots", f"{problem} Add [[depots]], or the other side.")
