"""The expected cost of a fixed route: by recursion over what is left, or by simulation.

A vehicle's reserve is its stock for deliveries, or its room for collections. When a size is more
than the reserve, it drives to the depot and back as often as it takes.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import Record, Table, record
from simroute.jit import lean_kernel, subroutine
from simroute.model.arrays import Floats, Ints
from simroute.model.request import SizeDistribution
from simroute.model.sizes import is_whole, size_chances
from simroute.model.tolerance import TOLERANCE

CALL = record(
    customer=np.int64,  # Its row among the chances, or its column among the draws.
    leg=np.float64,  # The cost of getting there. One more call holds that of the way home.
    to_depot=np.float64,
    from_depot=np.float64,
    level=np.float64,  # With a smaller reserve, the vehicle comes by way of the depot.
    service=np.float64,
)

_MOST_WHOLE_CELLS = 5000
_chances = lru_cache(maxsize=4096)(size_chances)


class Grid(NamedTuple):
    """The chances of each customer's size, in cells of `step`, and room to work in."""

    chances: Floats
    lows: Ints
    highs: Ints
    """With `lows`, the cells that have any chance, ends included."""
    step: float
    exact: bool
    ahead: Floats
    wrapped: Floats


def grid_of(
    sizes: Sequence[SizeDistribution],
    capacity: float,
    cells: int,
    most_whole_cells: int = _MOST_WHOLE_CELLS,
) -> Grid:
    """Whole sizes are kept exactly, and others are rounded to `cells` cells of a vehicle."""
    whole = all(map(is_whole, sizes)) and capacity == round(capacity)
    exact = whole and capacity <= most_whole_cells
    step = 1.0 if exact else capacity / cells
    rows = [_chances(each, step) for each in sizes]
    chances = np.zeros((len(rows), max(map(len, rows))))
    for index, row in enumerate(rows):
        chances[index, : len(row)] = row
    lows, highs = (chances > 1e-14).argmax(axis=1), np.array([len(row) - 1 for row in rows])
    full = round(capacity / step) + 1
    return Grid(chances, lows, highs, step, exact, np.empty(full), np.empty(full + highs.max()))


@lean_kernel
def expected_cost(grid: Grid, calls: Table, count: int, capacity: float, optimal: bool) -> float:
    """Of a route begun with a full reserve (Yang, Mathur and Ballou, 2000).

    If `optimal`, this also sets the levels at which restocking pays.
    """
    full = max(1, int(capacity / grid.step + 1e-3))
    ahead = grid.ahead[: full + 1]  # By reserve: the expected cost from here on.
    ahead[:] = calls[count].leg
    for index in range(count - 1, 0, -1):
        call = calls[index]
        _before_serving(grid, call, ahead)
        restocked = calls[index - 1].to_depot + call.from_depot + ahead[full]
        if optimal:
            call.level = 0.0
        for reserve in range(full + 1):
            ahead[reserve] += call.leg
            if optimal and reserve < full and restocked < ahead[reserve] - 1e-9:
                ahead[reserve], call.level = restocked, (reserve + 0.5) * grid.step
            elif not optimal and reserve * grid.step < call.level and reserve < full:
                ahead[reserve] = restocked
    _before_serving(grid, calls[0], ahead)
    return float(calls[0].leg + ahead[full])


@subroutine
def _before_serving(grid: Grid, call: Record, ahead: Floats) -> None:
    """Turn the cost after serving a customer, by reserve, into that on arriving there."""
    high, full, wrapped = grid.highs[call.customer], len(ahead) - 1, grid.wrapped
    for reserve in range(full + 1):
        wrapped[high + reserve], ahead[reserve] = ahead[reserve], 0.0
    for short in range(1, high + 1):
        wrapped[high - short] = wrapped[high - short + full] + call.to_depot + call.from_depot
    for size in range(grid.lows[call.customer], high + 1):
        chance, after = grid.chances[call.customer, size], wrapped[high - size :]
        for reserve in range(full + 1):
            ahead[reserve] += chance * after[reserve]


@lean_kernel
def recourse_chances(
    grid: Grid, calls: Table, count: int, reserve: float, capacity: float, chances: Floats
) -> None:
    """For a vehicle that leaves the first call with `reserve`, write a row for each later call.

    It has the chance of a restock before it, and the expected number of return trips there.
    """
    full = max(1, int(capacity / grid.step + 1e-3))
    left = grid.ahead[: full + 1]  # The chance of each reserve.
    left[:] = 0.0
    left[min(full, int(reserve / grid.step + 0.5))] = 1.0
    for index in range(1, count):
        call, restocks, trips = calls[index], 0.0, 0.0
        for cell in range(full):
            if cell * grid.step < call.level:
                restocks, left[cell] = restocks + left[cell], 0.0
        left[full] += restocks
        high = grid.highs[call.customer]
        wrapped = grid.wrapped[: high + full + 1]  # Likewise, from a shortage of `high` up.
        wrapped[:] = 0.0
        for size in range(grid.lows[call.customer], high + 1):
            chance, after = grid.chances[call.customer, size], wrapped[high - size :]
            for cell in range(full + 1):
                after[cell] += chance * left[cell]
        for short in range(high):
            trips += wrapped[short]
            wrapped[short + full] += wrapped[short]
        for cell in range(full + 1):
            left[cell] = wrapped[high + cell]
        chances[index, 0], chances[index, 1] = restocks, trips


@subroutine
def drive_once(calls: Table, count: int, capacity: float, sizes: Floats) -> tuple[float, float]:
    """A route's cost for one draw of the sizes, and its service time with any second calls."""
    cost, service, reserve = calls[count].leg, 0.0, capacity
    for index in range(count):
        call = calls[index]
        if reserve < call.level and reserve < capacity:
            cost, reserve = cost + calls[index - 1].to_depot + call.from_depot, capacity
            service += calls[count].service
        else:
            cost += call.leg
        reserve, service = reserve - sizes[call.customer], service + call.service
        if reserve < -TOLERANCE:
            trips = ceil((-reserve - TOLERANCE) / capacity)
            reserve += trips * capacity
            cost += trips * (call.to_depot + call.from_depot)
            service += trips * (call.service + calls[count].service)
        reserve = max(reserve, 0.0)
    return float(cost), service


@lean_kernel
def simulated_cost(calls: Table, count: int, capacity: float, draws: Floats) -> float:
    """The mean cost over rows of drawn sizes."""
    total = 0.0
    for row in range(len(draws)):
        total += drive_once(calls, count, capacity, draws[row])[0]
    return total / len(draws)
