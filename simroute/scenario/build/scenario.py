"""A checked scenario, and the days that it describes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from simroute.applications.shops.week import ChosenWeek
from simroute.demand.amended import AmendedForecast
from simroute.demand.daily import on_each_day
from simroute.demand.degraded import DegradedForecast
from simroute.formats.time.clock import Clock
from simroute.formats.time.times import Times
from simroute.formats.vehicles.fleet import rows_on_duty
from simroute.model.dispatch.snapshot import Rules
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.scenario.build.demand.days import Days
from simroute.scenario.build.demand.drawing import Demand
from simroute.scenario.build.demand.modelling import (
    with_model,
)
from simroute.scenario.build.fleet import Fleet
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.build.profiles import repeated
from simroute.scenario.build.stretch import Shifts, Stretch, by_vehicle
from simroute.scenario.checks.misreading import doubt_reading
from simroute.scenario.schema.demand import BenchmarkTable
from simroute.scenario.schema.demand_keys import Application, FileDemand
from simroute.scenario.schema.document import Document
from simroute.scenario.schema.scenario_file import ScenarioFile
from simroute.scenario.shipped import find, shipped_scenarios
from simroute.support.arrays import Ints
from simroute.support.files import PathLike
from simroute.support.notices import warn
from simroute.support.options import OptionError
from simroute.support.units import Units
from simroute.world.day import Day
from simroute.world.disruptions import Disruptions
from simroute.world.world import World


def load_scenario(
    source: "Scenario | PathLike | Mapping[str, Any]",
    settings: Mapping[str, Any] | None = None,
    *,
    model: object = None,
) -> "Scenario":
    """Load a scenario and check its keys.

    Args:
        source: A scenario file, the name of a shipped one, or a dictionary with the content of one.
        settings: Changes to the scenario by dotted key, such as `{"fleet.count": 3}`.
        model: An object with any of the methods `requests(rng)`, `travel_time(leg, rng)`,
            `service_time(stop, rng)` and `size(request, rng)`, which draw what really happens.
    """
    if isinstance(source, Scenario):
        if not settings and model is None:
            return source
        document = source.document
    elif isinstance(source, Mapping):
        document = Document(dict(source))
    else:
        document = Document.read(find(source, shipped_scenarios()))
    document = document if model is None else with_model(document, model)
    return Scenario(document.with_settings(settings or {}))


class Scenario:
    """What `load_scenario` returns. Of its attributes, `name`, `world` and `dates` are public.

    It reads the files that it names once, when they are first needed.
    """

    def __init__(self, document: Document, other_day: "Scenario | None" = None) -> None:
        """It shares what it reads with the same scenario on an `other_day`."""
        self.document = document
        self.inputs: Inputs = other_day.inputs if other_day else Inputs(document)
        self.fleet: Fleet = other_day.fleet if other_day else Fleet(self.inputs)
        self.days: Days = other_day.days if other_day else Days(self.inputs, self.fleet)

    @property
    def name(self) -> str:
        """The scenario's `name`, or else that of its file."""
        path = self.document.path
        unnamed = path and (path.resolve().parent.name if path.stem == "scenario" else path.stem)
        return self.inputs.written.name or unnamed or "Scenario"

    @property
    def dates(self) -> list[str]:
        """What `demand.day` may be, in order. There are none unless the days are separate."""
        if not self.inputs.is_daily:
            return []
        with self.inputs.reading(), self.document.blaming():
            doubt_reading(self.inputs, self.fleet)
            return list(map(self.inputs.clock.day_name, self.days.rows))

    @property
    def date(self) -> str | None:
        """The one of `dates` that it runs."""
        return None if self._day is None else self.clock.day_name(self._day)

    def on(self, date: str | None) -> "Scenario":
        """The same with `demand.day` set, without reading the files again."""
        if date is None:
            return self
        return Scenario(self.document.with_settings({"demand.day": date}), self)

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

    def world(self, seed: int | None = None, *, record: bool = True) -> World:
        """A world in the morning, to play or to step through.

        Whoever plays it makes the plans, so `[policy]` is neither applied nor recorded.

        Args:
            seed: Decides all that is random about the day. By default the scenario's.
            record: Whether to keep a log. Without one, the world keeps only its `totals`.
        """
        day = self.day(seed)
        if not record:
            return World(day, record=False)
        policy = {"name": "stepped", "seed": day.policy_seed}
        return World(day, scenario=self.resolved(day.seed) | {"policy": policy})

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
            drawn = (
                bool(demand.dynamism)
                if isinstance(demand, BenchmarkTable)
                else self._demand.scale != 1
            )
            given = self._demand.truth.sizes or {}
            sized = any(r.size_distribution and r.id not in given for r in self.problem().requests)
        else:
            drawn, sized = True, bool(file.uncertainty.sizes or file.uncertainty.size_cv)
        upset = file.uncertainty.disruptions(demand.handling) != Disruptions(
            handling=demand.handling
        )
        upset |= bool((model := self.document.model) and model.methods - {"requests"})
        return (drawn and demand.seed is None) or sized or upset

    def problem(self, seed: int | None = None) -> Problem:
        """The static problem, in which every request is known and each shift is a vehicle."""
        with self.inputs.reading():
            problem = self._demand.draw(
                self.tables.seed if seed is None else seed, staged=False
            ).problem
        with self.document.blaming():
            first, later, _ = self._shifts(problem)
        vehicles = first + tuple(map(self._as_own_vehicle, later))
        problem = replace(problem, name=self.name, vehicles=vehicles)
        traffic = self.traffic(problem.requests)
        return problem if traffic == FREE_FLOW else problem.in_traffic(traffic)

    def day(self, seed: int | None = None) -> Day:
        with self.inputs.reading():
            return self._drawn_day(seed)

    def _drawn_day(self, seed: int | None) -> Day:
        file = self.tables
        seed = file.seed if seed is None else seed
        problem, own_forecast, model = self._demand.draw(seed, staged=True)
        with self.document.blaming():
            forecast = learned = self._demand.chosen_forecast(own_forecast)
            first, later, midnights = self._shifts(problem)
        forecast = forecast and AmendedForecast(forecast, self.days.terms.completed)
        with self.document.blaming("uncertainty.breakdown_every"):
            file.uncertainty.check_breakdowns(replace(problem, vehicles=first + later))
        if forecast and (file.forecast.noise or file.forecast.shift):
            noise, shift = file.forecast.noise, file.forecast.shift
            forecast = DegradedForecast(forecast, problem.network, noise, shift, seed)
        if forecast and learned is not own_forecast and self._demand.learned:
            last = max((request.opening for request in problem.requests), default=0.0)
            starts = [0.0, *(time for time in midnights if time <= last)]
            forecast = on_each_day(forecast, starts, self._demand.learned.last_time)
        return Day(
            problem.network,
            first,
            problem.requests,
            forecast,
            Rules(**file.rules.model_dump(exclude={"one_origin"})),
            self.traffic(problem.requests),
            file.uncertainty.disruptions(file.demand.handling),
            seed,
            file.policy.seed,
            problem.routes if isinstance(problem, ChosenWeek) else None,
            later,
            midnights,
            self.inputs.rows_left_out,
            self._demand.truth,
            model,
            lost_cost=file.demand.lost_cost,
        )

    def traffic(self, requests: Sequence[Request]) -> Traffic:
        """For all the days on which some requests could be served."""
        if not (written := self.tables.uncertainty.traffic) or not self.inputs.has_calendar:
            return Traffic.of(written)
        with self.document.blaming():
            days = Stretch(self.clock, requests).days + 1
        tables = self.inputs.tables
        return Traffic.of(
            repeated(lambda on: tables(on).uncertainty.traffic, self.clock, days, 1.0)
        )

    @property
    def rows(self) -> Ints:
        """The rows of the demand's table that are its requests."""
        return self.days.rows_on(self._day or 0)

    def vehicle_rows(self, key: str) -> dict[str, int]:
        """By vehicle id, the rows of the file that a table such as `fleet.0` names."""
        clock = self.clock.days_later(0) if self.inputs.is_daily else self.clock
        rows: dict[str, int] = {}
        for id, row in rows_on_duty(Times(self.inputs.fleet_columns[key], clock)):
            rows.setdefault(id, row)
        return rows

    @cached_property
    def _day(self) -> int | None:
        with self.document.blaming():
            return self.days.chosen(self.document.content["demand"].get("day"))

    @cached_property
    def _demand(self) -> Demand:
        if (count := len(self.open_dates())) > 1:
            which = f"this is {self.date}, the first of {count:,} days"
            advice = "Pick another with `day` in [demand]. A study runs them all."
            warn(f"{self.document.name}: {which}. {advice}")
        return Demand(self.document, self.days, self._day, self.clock)

    def _shifts(self, problem: Problem) -> Shifts:
        """An application or a benchmark poses its own day, in which nothing repeats."""
        if isinstance(self.inputs.written.demand, Application | BenchmarkTable):
            return Shifts(tuple(problem.vehicles))
        if self._day is None and self.inputs.has_calendar:
            shifts = Stretch(self.clock, problem.requests).shifts(self.fleet)
        else:
            shifts = by_vehicle(self.fleet.shifts_on(self.clock.days_later(0)))
        if not (shifts.first or problem.requests):
            # A day off, which a study runs because another of its settings works on it.
            off: dict[str, Any] = {"shift_start": 0.0, "shift_end": 0.0, "breaks": (), "end": None}
            return Shifts(tuple(vehicle._replace(**off) for vehicle in self.fleet.vehicles))
        if not shifts.first:
            when = f"day {self.date}" if self.date else "any day with requests"
            raise OptionError("fleet", f"no vehicle has a shift on {when}.")
        return shifts

    def _as_own_vehicle(self, shift: Vehicle) -> Vehicle:
        return shift._replace(id=f"{shift.id} from {self.units.clock(shift.shift_start)}")
