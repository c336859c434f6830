"""What the fleet does between decisions: where vehicles stand, and how long they wait."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Table
from simroute.engine.data.rows import ProblemRows
from simroute.engine.simulation.tables import CONDUCT
from simroute.model.place import Place
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle


def hold_without_forecast(busy: int, fleet: int) -> float:
    """Work is held while most vehicles are spare, to answer what cannot wait.

    The slack to keep rises steeply with the busy vehicles, and is all of it at half of the fleet.
    """
    return (busy / (fleet - busy)) ** 4 if busy < fleet else inf


class Habit(NamedTuple):
    """A vehicle waits for more work until only some slack is left, as a share of `Habits.slack`."""

    hold: float = inf
    """What it keeps when it waits at its depot, or empty. At infinity it does not wait."""
    linger: float = inf
    """The same when it waits elsewhere with loads aboard, and room for more."""
    station: Place | None = None
    """Where it goes when it is idle. `DEPOT` is its own, and with None it stays."""


@dataclass(frozen=True)
class Habits:
    usual: Habit = Habit()  # noqa: RUF009 (immutable)
    own: dict[str, Habit] = field(default_factory=dict)
    """By vehicle id, where that differs."""
    price: float = inf
    """The most cost at which a unit of optional value is taken on."""
    slack: float = inf
    """The usual time that a request can wait."""
    wait_until: float = inf
    may_linger: bool = True

    def of(self, vehicle: Vehicle) -> Habit:
        return self.own.get(vehicle.id, self.usual)

    def with_own(self, vehicle: Vehicle, **changes: Any) -> "Habits":
        return replace(self, own=self.own | {vehicle.id: self.of(vehicle)._replace(**changes)})

    def with_all(self, **changes: Any) -> "Habits":
        own = {id: habit._replace(**changes) for id, habit in self.own.items()}
        return replace(self, usual=self.usual._replace(**changes), own=own)

    def conducts(self, vehicles: list[Vehicle], rows: ProblemRows) -> Table:
        """As a simulation reads them."""
        table = []
        for vehicle in vehicles:
            (hold, _, station), linger = self.of(vehicle), self.lingering(vehicle)
            number = rows.number_of(vehicle.resolve(station)) if station else NONE
            table.append((number, self._kept(hold), linger, self.wait_until, True))
        return np.array(table, CONDUCT)

    def lingering(self, vehicle: Vehicle) -> float:
        """The time that it keeps to spare when it waits with loads aboard."""
        return self._kept(self.of(vehicle).linger) if self.may_linger else inf

    def _kept(self, share: float) -> float:
        return share * self.slack if 0 < share < inf else share


class Proposal(NamedTuple):
    """What the judge is asked about: routes by vehicle id, and the habits to go with them."""

    routes: Mapping[str, Route]
    habits: Habits
