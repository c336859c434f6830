"""The expected cost of a fixed route: by recursion over what is left, or by simulation.

A vehicle's reserve is its stock for deliveries, or its room for collections. When a size is more
than the reserve, it drives to the depot and back as often as it takes.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import Record, Table, record
from simroute.jit import by_reference, int64, lean_kernel, shared, subroutine
from simroute.model.request import SizeDistribution
from simroute.model.sizes import is_whole, size_chances
from simroute.model.tolerance import TOLERANCE
from simroute.support.arrays import Floats, Ints

CALL = record(
    customer=np.int64,  # Its row among the chances, or its column among the draws.
    leg=np.float64,  # The cost of getting there. One more call holds that of the way home.
    to_depot=np.float64,
    from_depot=np.float64,
    level=np.float64,  # With a smaller reserve, the vehicle comes by way of the depot.
    service=np.float64,
)

_MOST_WHOLE_CELLS = 5000
_DEVIATIONS, _NEGLIGIBLE = 3.0, 1e-4
"""Where a tail begins: in standard deviations of a load, and as a share of a return trip."""
_chances = lru_cache(maxsize=4096)(size_chances)


@by_reference
class Grid(NamedTuple):
    """The chances of each customer's size, in cells of `step`, and room to work in."""

    chances: Floats
    lows: Ints
    highs: Ints
    """With `lows`, the cells that have any chance, ends included."""
    means: Floats
    variances: Floats
    step: float
    exact: bool
    ahead: Floats
    wrapped: Floats
    least: Ints
    """By call, the least reserve with which the vehicle is thought to come there."""
    skips_tails: bool = False
    """Whether to leave out reserves that hardly ever occur, and those that hardly ever run out."""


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
    amounts = np.arange(chances.shape[1])
    means = chances @ amounts
    variances = (chances * (amounts - means[:, None]) ** 2).sum(axis=1)
    room = np.empty(full), np.empty(full + highs.max()), np.zeros(len(rows) + 1, np.int64)
    return Grid(chances, lows, highs, means, variances, step, exact, *room)


@lean_kernel
def expected_cost(grid: Grid, calls: Table, count: int, capacity: float, optimal: bool) -> float:
    """Of a route begun with a full reserve. See `recourse_cost`."""
    cost = recourse_cost(grid, calls, count, capacity, optimal)
    for call in calls[: count + 1]:
        cost += call.leg
    return float(cost)


@shared
def recourse_cost(grid: Grid, calls: Table, count: int, capacity: float, optimal: bool) -> float:
    """What recourse is expected to add to a route's legs (Yang, Mathur and Ballou, 2000).

    If `optimal`, this also sets the levels at which restocking pays.

    The recursion goes backwards. `grid.ahead` has the cost from a call on for each reserve from
    `grid.least` up to `top`. With any larger reserve, it is `ample`.
    """
    full = max(1, int(capacity / grid.step + 1e-3))
    if grid.skips_tails:
        _find_least_reserves(grid, calls, count, full)
    ahead, top, ample = grid.ahead, int64(0), 0.0
    for index in range(count - 1, -1, -1):
        call, least, least_after = calls[index], 0, 0
        if grid.skips_tails:
            least, least_after = grid.least[index], grid.least[index + 1]
        top = _before_serving(grid, call, least, least_after, top, ample, full)
        ample = ahead[full] if top > full else ample
        if index:
            detour = calls[index - 1].to_depot + call.from_depot - call.leg
            top = _before_driving(grid, call, least, top, ample, full, detour, optimal)
        negligible = _NEGLIGIBLE * (call.to_depot + call.from_depot) * grid.skips_tails
        while top > least and abs(ahead[top - 1] - ample) <= negligible:
            top -= 1
    return float(ample)


@subroutine
def _find_least_reserves(grid: Grid, calls: Table, count: int, full: int) -> None:
    """The largest size that one customer can have is allowed for in full, for skewed sizes."""
    mean, variance, surprise = 0.0, 0.0, 0.0
    for index in range(count + 1):
        load = mean + _DEVIATIONS * sqrt(variance) + surprise
        grid.least[index] = max(0, int(full - load))
        if index < count:
            customer = calls[index].customer
            mean, variance = mean + grid.means[customer], variance + grid.variances[customer]
            surprise = max(surprise, grid.highs[customer] - grid.means[customer])


@subroutine
def _before_serving(
    grid: Grid, call: Record, least: int, least_after: int, top: int, ample: float, full: int
) -> int:
    """Turn the costs after serving a customer into those on arriving. Returns their `top`."""
    ahead, high, trip = grid.ahead, grid.highs[call.customer], call.to_depot + call.from_depot
    if top <= least_after and least_after:
        return least
    end = max(least, min(full + 1, top + high))
    # By what is left after serving, which may be a shortage, from `least - high` up.
    after, lowest = grid.wrapped[: end - least + high], least - high
    for index in range(len(after)):
        reserve, trips = lowest + index, 0
        while reserve < 0 and not least_after:
            reserve, trips = reserve + full, trips + 1
        reserve = max(reserve, least_after)
        after[index] = (ahead[reserve] if reserve < top else ample) + trips * trip
    costs = ahead[least:end]
    for index in range(len(costs)):
        costs[index] = 0.0
    for size in range(grid.lows[call.customer], high + 1):
        chance, left = grid.chances[call.customer, size], after[high - size :]
        for index in range(len(costs)):
            costs[index] += chance * left[index]
    return int64(end)


@subroutine
def _before_driving(
    grid: Grid,
    call: Record,
    least: int,
    top: int,
    ample: float,
    full: int,
    detour: float,
    optimal: bool,
) -> int:
    """Let the vehicle come by way of the depot, unless it is full. Returns the costs' `top`."""
    ahead, restocked = grid.ahead, ample + detour
    below = full * (detour < -1e-9) if optimal else min(full, ceil(call.level / grid.step))
    for reserve in range(top, below):
        ahead[reserve] = ample
    top = max(top, below)
    if optimal:
        call.level = 0.0
    for reserve in range(least, min(top, full) if optimal else below):
        if not optimal:
            ahead[reserve] = restocked
        elif restocked < ahead[reserve] - 1e-9:
            ahead[reserve], call.level = restocked, (reserve + 0.5) * grid.step
    return int64(top)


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
