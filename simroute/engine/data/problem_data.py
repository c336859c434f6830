"""A problem as kernels see it: tables of records, and the legs between its places.

A job is a request, or a load aboard. It has one node, or a pair of them. When a route is a single
trip, a side at the depot needs no node: it is folded into the start or the end of the route.
Every limit here has the tolerance for rounding added already.

A plain problem has no `rules`: its loads, windows and route limits are checked in constant time,
and exactly. With `rules`, those checks take the lightest traffic and no breaks or setups. They then
only rule changes out, and the evaluator has the last word.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from simroute.engine.data.travel import Travel
from simroute.jit import by_reference, entry_point
from simroute.support.arrays import Bools, Floats, Ints

Table = NDArray[Any]
"""An array of records."""
Record = Any
"""One row of a table. It is a view, so writing to a field changes the table."""

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

NONE = -1
"""In place of the number of a node or a vehicle."""

# The stages of a single trip. Along a route they never go down.
LOADING, TOURING, UNLOADING = 0, 1, 2


def record(base: np.dtype[Any] | None = None, /, **fields: type) -> np.dtype[Any]:
    """The type of a table's rows, with fields that read as attributes, and those of `base`.

    Those come last, or numba would take it for a subtype of `base`, and warn.
    """
    inherited = [(name, base[name]) for name in base.names or ()] if base else []
    return np.dtype((np.record, np.dtype([*fields.items(), *inherited], align=True)))


def joined(first: np.dtype[Any], second: np.dtype[Any]) -> np.dtype[Any]:
    """A row with two halves, which can be written one at a time."""
    return record(second, **{name: first[name].type for name in first.names or ()})


NODE = record(
    job=np.uint32,
    place=np.uint32,
    at_depot=np.bool_,  # If so, the vehicle's depot stands in for `place`.
    stage=np.int8,
    boards=np.int8,  # The change in the number of loads aboard.
    preloaded=np.bool_,  # Whether its load is aboard from the start of the route.
    previous=np.int32,  # The vehicle that the job is charged for leaving, on its first node.
    earliest=np.float64,
    latest=np.float64,
    service=np.float64,
    change=np.float64,  # In the load.
    preload=np.float64,  # What is aboard for this node from the start of the route.
    release=np.float64,  # With `leave_by`, when the route may start.
    leave_by=np.float64,
    return_by=np.float64,
    closes=np.float64,  # Its own `latest`, before a ride narrows that or a delay widens it.
    # The rest is read only under further rules.
    needs=np.uint32,  # Its row of `Rules.fees`, `Rules.supplies` and `Rules.sizes`.
    errand=np.bool_,
    charger=np.bool_,  # Whether it is a call at a charger, which is an errand of the evaluator's.
    linked=np.bool_,  # Whether it follows another job, or is followed.
    first_window=np.uint32,  # With `windows`, its rows of `Rules.windows`.
    windows=np.uint32,
    due=np.float64,
    late_cost=np.float64,
    late_fee=np.float64,
    setup=np.float64,
    max_ride=np.float64,  # On both nodes of a pair, of which the drop-off is the next.
    goal=np.uint32,  # With `goal_service`, the drop-off of a pickup that has a `board_by`.
    goal_service=np.float64,
    board_by=np.float64,  # A break goes before a ride if it ends by then. Or minus infinity.
)

JOB = record(
    first=np.uint32,
    second=np.int32,  # Or NONE.
    holder=np.int32,  # The only vehicle that may have it, because it is aboard. Or NONE.
    needs=np.uint32,  # Its row of `ProblemData.able`.
    required=np.bool_,
    value=np.float64,
    load=np.float64,
    ride_end=np.float64,  # Once it is aboard, the last moment to drop it off.
    tried=np.int64,  # The revision of a fleet's state at which it last fitted nowhere.
)

TALLY = record(
    trips=np.int32,
    served=np.int32,
    on_trip=np.bool_,
    to_load=np.bool_,
    at_wheel=np.float64,
    rested_at=np.float64,
)
"""A `Tally`, as vehicles and stops keep it."""

VEHICLE_STATE = record(
    TALLY,
    start=np.uint32,
    first_break=np.uint32,  # Its breaks lie in a row, and end with one that never comes.
    errand=np.int32,  # The place where it refuels, or of the store that it may call at, or NONE.
    supplied=np.bool_,  # Whether it has called at its store.
    loading=np.bool_,
    ready=np.float64,
    max_distance=np.float64,  # With `max_duration`, what is left of the limit.
    max_duration=np.float64,
    fixed_cost=np.float64,
    flown=np.float64,
    arrived=np.float64,
    left_at=np.float64,
    worked=np.float64,
    energy_used=np.float64,
)

VEHICLE_TERMS = record(
    vehicle_type=np.uint32,  # Vehicles of a type are interchangeable, and numbered in a row.
    end=np.uint32,
    depot=np.uint32,  # Or where it refuels, if it has none.
    counts=np.bool_,  # Whether the objective counts it once it has a stop.
    returns=np.bool_,
    one_origin=np.bool_,
    flies=np.bool_,
    keeps_reserve=np.bool_,  # Whether its route should end within reach of a charger.
    first_charger=np.uint32,  # With `chargers`, its rows of `Rules.chargers`.
    chargers=np.uint32,
    shift_end=np.float64,
    capacity=np.float64,
    distance_cost=np.float64,
    time_cost=np.float64,
    travel_factor=np.float64,  # How many times a leg's time it takes. It is never below 1.
    service_factor=np.float64,  # Likewise for a node's `service`.
    overtime_from=np.float64,
    overtime_cost=np.float64,
    max_flight=np.float64,
    errand_time=np.float64,
    max_span=np.float64,
    last_pickup=np.float64,
    depot_setup=np.float64,
    loading_time=np.float64,
    bay_free_at=np.float64,  # When the queue at its depot's bays will have gone.
    max_trips=np.float64,
    max_stops=np.float64,
    max_driving=np.float64,
    rest=np.float64,
    battery=np.float64,
    consumption=np.float64,
    charging_pace=np.float64,  # The time for a unit of energy at its quickest charger.
)

VEHICLE = joined(VEHICLE_STATE, VEHICLE_TERMS)

BREAK = record(earliest=np.float64, latest=np.float64, duration=np.float64)
WINDOW = record(earliest=np.float64, latest=np.float64)
CHARGER = record(
    place=np.int64,
    pace=np.float64,  # The time for a unit of energy.
    free_at=np.float64,  # When the queue at its plugs will have gone.
)
PERIOD = record(until=np.float64, factor=np.float64)


class Lists(NamedTuple):
    """A list for each number n: `items[starts[n] : starts[n + 1]]`."""

    starts: Ints
    items: Ints


@by_reference
class Rules(NamedTuple):
    """The further rules. The table of one that a problem lacks may have no rows."""

    traffic: Table
    """Periods, in each of which a leg takes `factor` times as long as in `Travel`."""
    slowest: float
    """The largest of those factors."""
    lightest: float
    """How many times its free-flow time a leg takes in `Travel`, for the sake of traffic."""
    balance_cost: float
    breaks: Table
    chargers: Table
    windows: Table
    """Those of the nodes that have several, in order of their starts."""
    sizes: Floats
    """In further dimensions, by a job's needs and dimension."""
    capacities: Floats
    """By type of vehicle and dimension."""
    landing_limits: Floats
    """By type of vehicle and place."""
    fees: Floats
    """By a job's needs and type of vehicle."""
    pair_fees: Floats
    """For one node straight after another."""
    supplies: Floats
    """The tools and parts used, by a job's needs and item."""
    stock: Floats
    """By type of vehicle and item."""
    before: Lists
    """For each job, those that must have ended."""
    followers: Lists
    depths: Floats
    """For each job, the longest chain of jobs before it."""
    errands: int
    """The nodes from this one on are errands. In `Chains`, that before node n is `errands + n`."""


@by_reference
class ProblemData(NamedTuple):
    """What a search does not change. The flags let it skip the rules that a problem lacks."""

    nodes: Table
    jobs: Table
    vehicles: Table
    type_starts: Ints
    """The first vehicle of each type, and then the number of vehicles."""
    able: Bools
    """Whether a job's needs (row) are met by a type of vehicle (column)."""
    travel: Travel
    rules: Rules | None
    change_penalty: float
    timed: bool
    """Whether routes keep a schedule."""
    depot_windows: bool
    """Whether a folded side limits when its route starts or ends."""
    mixed_loads: bool
    """Whether a load can peak midway, so that routes keep the load at each stop."""


def make_errands(nodes: Table) -> None:
    nodes["errand"] = nodes["at_depot"] = True
    nodes["stage"], nodes["previous"] = TOURING, NONE
    nodes["earliest"] = nodes["release"] = nodes["board_by"] = -inf
    for limit in ("latest", "closes", "leave_by", "return_by", "due", "max_ride"):
        nodes[limit] = inf


def by_rules(kernel: Kernel) -> Kernel:
    """Like `direct`, for a kernel that first takes a `ProblemData`, with rules or without."""
    entries: dict[bool, Callable[..., object]] = {}

    def call(*arguments: Any) -> object:
        if (is_plain := arguments[0].rules is None) not in entries:
            entries[is_plain] = entry_point(kernel, arguments)
        return entries[is_plain](*arguments)

    return cast(Kernel, call)
