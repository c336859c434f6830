"""The `[demand]` table of a week of shops."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from simroute.applications.shops.generator import generate_shops
from simroute.applications.shops.week import Pattern, Supplies, Week, daily_fleets
from simroute.errors import InputError, suggestion
from simroute.formats.tables.options import TableOptions
from simroute.formats.time.clock import Clock
from simroute.model.place import Network, Place
from simroute.model.problem import Budget, Problem
from simroute.model.request import Request, Side
from simroute.model.vehicle import Vehicle
from simroute.scenario.schema.demand_keys import Application
from simroute.scenario.schema.values import Table, TableFile
from simroute.solvers.registry import make_solver
from simroute.support import limits
from simroute.support.options import OptionError
from simroute.support.quantities import Duration, Factor, PositiveDuration

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
# Table 5 of Esparcia-Alcázar et al. (2009). The highest of the five bits is the first day.
_PUBLISHED_PATTERNS = (5, 9, 10, 11, 13, 17, 18, 21, 23, 29, 31)


class FrequenciesTable(TableOptions, Table):
    file: TableFile


class ShopsTable(TableOptions, Application):
    """Shops from two tables, or else generated ones."""

    kind: Literal["replenishment"]
    file: TableFile | None = None
    frequencies: FrequenciesTable | None = None
    shops: Annotated[int, Field(ge=1, le=limits.TRIP_REQUESTS.most)] = 30
    width: Factor = 100.0
    service: Duration = 15.0
    """The time to unload, at a shop that has none of its own."""
    days: Annotated[tuple[str, ...], Field(min_length=1, max_length=62)] = _DAYS
    day_length: PositiveDuration = 1440.0
    patterns: Annotated[tuple[tuple[str, ...], ...], Field(min_length=1)] | None = None
    """The sets of days on which a shop may be served."""
    settings: dict[str, Any] = Field(default={})
    """The options of evita, which chooses the week."""
    _clock: Clock | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _keep_clock(self, info: ValidationInfo) -> Self:
        self._clock = getattr(info.context, "clock", None)
        return self

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file is None) != (self.frequencies is None):
            raise ValueError("file and frequencies go together")
        if self.deadline is not None:
            raise OptionError("deadline", "a delivery is due on its day. Remove this key.")
        if len(set(self.days)) < len(self.days):
            raise OptionError("days", "each day needs a name of its own.")
        if self.patterns is None and len(self.days) != len(_DAYS):
            raise OptionError("patterns", "is missing, and the usual ones are for five days.")
        for pattern in self.patterns or ():
            if not pattern or len(set(pattern)) < len(pattern):
                raise OptionError("patterns", "name one or more days, each once.")
            for day in pattern:
                if day not in self.days:
                    problem = f'there is no day "{day}". {suggestion(day, self.days)}'
                    raise OptionError("patterns", problem)
        return self

    def pose(self, network: Network, fleet: Sequence[Vehicle], seed: int) -> Week:
        if not fleet or fleet[0].depot is None:
            raise InputError("shops need vehicles with a depot. Add [[depots]] and [[fleet]].")
        if any(vehicle.shift_start >= self.day_length for vehicle in fleet):
            raise InputError("a shift starts after day_length. Give shifts as on the first day.")
        limits.VEHICLES.check(len(fleet) * len(self.days), "the fleet of all days")
        patterns = self._patterns()
        sides, supplies = self._shops(network, fleet[0].depot, set(map(len, patterns)), seed)
        return Week(
            network,
            daily_fleets(tuple(fleet), self.days, self.day_length),
            tuple(Request(id, dropoff=side, required=True) for id, side in sides.items()),
            days=self.days,
            patterns=patterns,
            supplies=supplies,
            day_length=self.day_length,
        )

    def stage(self, problem: Problem, seed: int) -> Problem:
        assert isinstance(problem, Week)
        chosen = make_solver("evita", self.settings, "demand.settings.").solve(
            problem, Budget(), seed
        )
        if chosen.unserved:
            raise InputError(
                f'the fleet cannot serve shop "{chosen.unserved[0].id}" on all days of a pattern. '
                "Add vehicles, or raise their capacity or max_duration."
            )
        return problem.with_routes(chosen.routes)

    def _patterns(self) -> tuple[Pattern, ...]:
        if self.patterns is None:
            return tuple(
                frozenset(day for day in range(5) if bits & (16 >> day))
                for bits in _PUBLISHED_PATTERNS
            )
        return tuple(dict.fromkeys(frozenset(map(self.days.index, p)) for p in self.patterns))

    def _shops(
        self, network: Network, depot: Place, offered: set[int], seed: int
    ) -> tuple[dict[str, Side], Supplies]:
        if self.file and self.frequencies:
            from simroute.applications.shops.reader import Source, read_shops

            sources = Source(self.file, self), Source(self.frequencies.file, self.frequencies)
            return read_shops(*sources, network, self.service, offered, self._clock)
        places, supplies = generate_shops(network, depot, self.shops, self.width, offered, seed)
        return {id: Side(place, service=self.service) for id, place in places.items()}, supplies
