"""The tables that tell what requests need of vehicles, and those of the further rules."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from math import inf

import numpy as np

from simroute.engine.data.needs import Ability, Needs
from simroute.engine.data.problem_data import BREAK, CHARGER, PERIOD, WINDOW, Lists, Rules, Table
from simroute.engine.data.tables import enlarged
from simroute.engine.data.vehicle_types import SLACK
from simroute.errors import InputError
from simroute.model.place import Place
from simroute.model.problem import Problem
from simroute.model.terms import PLAIN_JOB, PLAIN_TECHNICIAN, Break, Charger
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Bools, Floats

_NEVER = (inf, inf, 0.0)
_NO_ROWS = np.zeros((0, 0))


def has_rules(problem: Problem) -> bool:
    return (
        len(problem.traffic.factors) > 1
        or problem.balance_cost > 0
        or not all(vehicle.is_plain for vehicle in problem.vehicles)
        or not all(request.is_plain for request in problem.requests)
        or not all(held.is_plain for vehicle in problem.vehicles for held in vehicle.aboard)
    )


class RuleTables:
    """They gain a row for each new kind of need, and a column for each new dimension or item.

    `changed` says whether `able` and `rules` would give other arrays than they last did.
    """

    def __init__(self, types: Sequence[Vehicle], reloads: bool, needs: Iterable[Needs]) -> None:
        self.needs: dict[Needs, int] = {}
        self.changed = True
        self._types, self._reloads = list(types), reloads
        self._abilities = [Ability.of(vehicle, reloads) for vehicle in types]
        self._able, self._fees = np.zeros((1, len(types)), np.bool_), np.zeros((1, len(types)))
        self._dimensions, self._items = _Amounts(len(types)), _Amounts(len(types))
        self._breaks, self._first_breaks = [_NEVER], {tuple[Break, ...](): 0}
        self._break_table = np.array(self._breaks, BREAK)
        self._windows, self._window_count = np.zeros(0, WINDOW), 0
        self.chargers, self.charger_rows = list[Charger](), np.zeros(0, CHARGER)
        self._first_chargers = {tuple[Charger, ...](): 0}
        self.balance_cost = 0.0
        self._before: Mapping[int, Sequence[int]] = {}
        self._links = _links({}, 0)
        self.set_traffic(FREE_FLOW)
        for number, vehicle in enumerate(types):
            self._stock_up(number, vehicle)
        for each in needs:
            self.row_of(each)

    def set_traffic(self, traffic: Traffic) -> None:
        """Its factors count from that of the lightest period."""
        self._lightest = float(min(traffic.factors))
        factors = traffic.scaled(1 / self._lightest).factors
        self._traffic = np.array([*zip((*traffic.starts[1:], inf), factors, strict=True)], PERIOD)
        self._slowest, self.changed = float(max(factors)), True

    def set_type(self, number: int, vehicle: Vehicle) -> None:
        known, ability = self._types[number], Ability.of(vehicle, self._reloads)
        self._types[number] = vehicle
        if (vehicle.terms, ability) != (known.terms, self._abilities[number]) or vehicle.technician:
            self._abilities[number] = ability
            self._stock_up(number, vehicle)
            self._able[: len(self.needs), number] = [
                _can_meet(needs, vehicle, ability) for needs in self.needs
            ]
            self.changed |= vehicle.landing_limits != known.landing_limits

    def set_stock(self, number: int, vehicle: Vehicle) -> None:
        """Note the tools and parts that a technician has left."""
        tools = (vehicle.technician or PLAIN_TECHNICIAN).tools
        self._items.offer(number, _items(tools, vehicle.parts_left, inf))

    def row_of(self, needs: Needs) -> int:
        row = self.needs.get(needs)
        return self._add_needs(needs) if row is None else row

    def first_break(self, breaks: tuple[Break, ...]) -> int:
        """The row of `Rules.breaks` where these begin."""
        if (first := self._first_breaks.get(breaks)) is None:
            first = self._first_breaks[breaks] = len(self._breaks)
            self._breaks += [*(pause[:3] for pause in breaks), _NEVER]
            self.changed = True
        return first

    def first_charger(self, chargers: tuple[Charger, ...], places: Iterable[int]) -> int:
        """The row of `Rules.chargers` where these begin. `places` has their numbers."""
        if (first := self._first_chargers.get(chargers)) is None:
            first = self._first_chargers[chargers] = len(self.chargers)
            self.chargers += chargers
            self.charger_rows, self.changed = enlarged(self.charger_rows, len(self.chargers)), True
            self.charger_rows[first:] = [
                (place, 1 / charger.rate, -inf)
                for charger, place in zip(chargers, places, strict=True)
            ]
        return first

    def first_window(self, windows: Sequence[tuple[float, float]]) -> int:
        """Add rows to `Rules.windows`, and return where they begin."""
        first, end = self._window_count, self._window_count + len(windows)
        if end > len(self._windows):
            self._windows = enlarged(self._windows, 2 * end)
        self._windows[first:end] = [(opens, closes + SLACK) for opens, closes in sorted(windows)]
        self._window_count, self.changed = end, True
        return first

    def link(self, before: Mapping[int, Sequence[int]], jobs: int) -> None:
        """Say for some jobs which others they must follow."""
        self._before, self._links, self.changed = before, _links(before, jobs), True

    def able(self) -> Bools:
        return self._able[: len(self.needs)]

    def rules(self, jobs: int, errands: int, places: Mapping[Place, int], room: int) -> Rules:
        """For a table of so many `jobs`, and with `room` for so many places."""
        if len(self._links[0].starts) != jobs + 1:
            self.link(self._before, jobs)
        if len(self._break_table) != len(self._breaks):
            self._break_table = np.array(self._breaks, BREAK)
        count = len(self.needs)
        return Rules(
            self._traffic,
            self._slowest,
            self._lightest,
            self.balance_cost,
            self._break_table,
            self.charger_rows,
            self._windows[: self._window_count],
            self._dimensions.wanted[:count],
            self._dimensions.offered,
            self._landing_limits(places, room),
            self._fees[:count],
            _NO_ROWS,
            self._items.wanted[:count],
            self._items.offered,
            *self._links,
            errands,
        )

    def _stock_up(self, number: int, vehicle: Vehicle) -> None:
        if vehicle.terms.capacities or self._dimensions.columns:
            self._dimensions.offer(number, dict(vehicle.capacities))
        if vehicle.terms.technician or self._items.columns:
            self.set_stock(number, vehicle)

    def _add_needs(self, needs: Needs) -> int:
        # Sizes may differ from one request to the next, so they are not taken to each vehicle.
        unsized = self.row_of(needs._replace(sizes=())) if needs.sizes else None
        row = self.needs[needs] = len(self.needs)
        if row == len(self._able):
            self._able, self._fees = enlarged(self._able, 2 * row), enlarged(self._fees, 2 * row)
        self._dimensions.want(row, dict(needs.sizes))
        self._items.want(row, _items(needs.job.tools, needs.job.parts, 1.0))
        if unsized is None:
            fleet = zip(self._types, self._abilities, strict=True)
            self._able[row] = [_can_meet(needs, vehicle, ability) for vehicle, ability in fleet]
        else:
            holds = (self._dimensions.wanted[row] <= self._dimensions.offered).all(axis=1)
            self._able[row] = self._able[unsized] & (holds | (not _needs_room(needs)))
        if needs.job.preferred is not None:
            self._fees[row] = [needs.job.charge(vehicle.id, -inf) for vehicle in self._types]
        self.changed = True
        return row

    def _landing_limits(self, places: Mapping[Place, int], room: int) -> Floats:
        limited = [
            (n, v.landing_limits) for n, v in enumerate(self._types) if v.terms.landing_limits
        ]
        table = np.full((len(self._types) * bool(limited), room), inf)
        for number, limits in limited:
            for place, limit in limits:
                table[number, places[place]] = limit + SLACK
        return table


class _Amounts:
    """Named amounts: what each row of needs has `wanted`, and what each type has `offered`."""

    def __init__(self, types: int) -> None:
        self.columns: dict[str, int] = {}
        self.wanted, self.offered = np.zeros((1, 0)), np.zeros((types, 0))
        self._offers: dict[int, Mapping[str, float]] = {}

    def want(self, row: int, amounts: Mapping[str, float]) -> None:
        if row == len(self.wanted):
            self.wanted = enlarged(self.wanted, 2 * row)
        for name, amount in amounts.items():
            column = self._column(name)
            self.wanted[row, column] = amount

    def offer(self, number: int, amounts: Mapping[str, float]) -> None:
        self._offers[number] = amounts
        self.offered[number] = [amounts.get(name, 0.0) + SLACK for name in self.columns]

    def _column(self, name: str) -> int:
        """Only what is wanted gets a column, since kernels go through all of them."""
        if name not in self.columns:
            column = self.columns[name] = len(self.columns)
            self.wanted = enlarged(self.wanted, len(self.wanted), column + 1)
            self.offered = enlarged(self.offered, len(self.offered), column + 1, fill=SLACK)
            for number, amounts in self._offers.items():
                self.offered[number, column] += amounts.get(name, 0.0)
        return self.columns[name]


def _can_meet(needs: Needs, vehicle: Vehicle, ability: Ability) -> bool:
    return (
        needs.met_by(ability)
        and (needs.job == PLAIN_JOB or vehicle.suits(needs.job))
        and (not needs.sizes or not _needs_room(needs) or vehicle.holds(needs.sizes))
    )


def _needs_room(needs: Needs) -> bool:
    """A load that is aboard already has found its room."""
    return needs.takes_room or needs.job != PLAIN_JOB


def as_lists(lists: Sequence[Sequence[int]]) -> Lists:
    items = np.array([item for each in lists for item in each], np.int64)
    return Lists(np.cumsum([0, *map(len, lists)], dtype=np.int64), items)


def _links(before: Mapping[int, Sequence[int]], jobs: int) -> tuple[Lists, Lists, Table]:
    """`Rules.before`, `Rules.followers` and `Rules.depths`."""
    followers, depths = dict[int, list[int]](), np.zeros(jobs)
    for job, others in before.items():
        for other in others:
            followers.setdefault(other, []).append(job)
    try:
        for job in TopologicalSorter(before).static_order():
            depths[job] = max((depths[other] + 1 for other in before.get(job, ())), default=0)
    except CycleError:
        problem = "some jobs wait for each other in a circle. Check their `after`."
        raise InputError(problem) from None
    earlier, later = ([each.get(job, ()) for job in range(jobs)] for each in (before, followers))
    return as_lists(earlier), as_lists(later), depths


def _items(
    tools: Iterable[str], parts: Iterable[tuple[str, float]], each: float
) -> dict[str, float]:
    """A tool counts as a part that a van either lacks or never runs out of."""
    named = {f"tool {name}": each for name in sorted(tools)}
    return named | {f"part {name}": amount for name, amount in parts}
