"""Routes as kernels see them.

A route of `length` stops fills positions 1 to `length` of its row. Position 0 is where the vehicle
starts, and position `length + 1` is where it ends.
"""

from typing import NamedTuple

import numpy as np

from simroute.engine.charging.labels import Charging
from simroute.engine.data.problem_data import NONE, TALLY, Table, joined, record
from simroute.engine.subset import Subset
from simroute.jit import by_reference, inlined, int64
from simroute.support.arrays import Ints

STOP = record(
    node=np.uint32,
    place=np.uint32,
    stage=np.int8,
    distance=np.float64,  # With `time`, the leg to the next stop.
    time=np.float64,
    leave=np.float64,  # At the earliest.
    latest=np.float64,  # The last arrival that makes nothing late from here on.
    elapsed=np.float64,  # Driving and service up to leaving here. Kept for depot windows only.
    load=np.float64,  # On leaving.
    warp_before=np.float32,  # With `warp_after`, the time warp up to here and from here on.
    warp_after=np.float32,
)

RULED_STOP = record(
    joined(TALLY, STOP),
    # With `leave` and `load`, the vehicle's `Progress` when it leaves.
    start=np.float64,
    distance_so_far=np.float64,
    driving_so_far=np.float64,
    work=np.float64,
    flown=np.float64,
    charges=np.float64,
    arrived=np.float64,
    came=np.float64,
    left=np.float64,
    opens=np.float64,  # When the jobs before it had ended in other routes, as it was timed.
    aboard=np.int32,
    next_break=np.int32,
    loading=np.bool_,
    # What `look_back` finds.
    rides=np.int32,  # How many rides with a limit are under way when it leaves.
    safe=np.float64,  # Leaving by then keeps all later rules at no further cost, breaks aside.
    leeway=np.float64,  # How long breaks may take, even after a wait for a later window.
    spare_time=np.float64,  # The most driving and service that could be added from here on.
    spare_flight=np.float64,  # The most by which the leg to the next stop could grow.
    on_time_by=np.float64,  # Each unit of time by which it arrives later costs `late_cost` or more.
    late_cost=np.float64,
    full=np.bool_,  # Whether a further dimension has no room for the job that is being inserted.
)

ROUTE = record(
    length=np.int32,
    moved=np.int32,  # Jobs that are charged for coming here from another vehicle.
    start_load=np.float64,
    end_load=np.float64,
    cost=np.float64,
    distance=np.float64,
    driving=np.float64,
    service=np.float64,
    release=np.float64,
    leave_by=np.float64,
    return_by=np.float64,
    overload=np.float64,
    warp=np.float64,
)

RULED_ROUTE = record(
    ROUTE,
    feasible=np.bool_,
    resumable=np.bool_,  # Whether the record at each stop follows from the stops before it alone.
    running_cost=np.float64,  # All but the fixed cost and the penalty for changes.
    charges=np.float64,
    charging_cost=np.float64,  # What calls at chargers add. The stops are timed without them.
    worked=np.float64,  # In the whole shift.
    longest_step=np.float64,  # Of its drives, setups and services.
)

RIDE = record(
    put_off=np.float64,  # Of a pickup: its earliest start, for the sake of its ride.
    began=np.float64,  # Of a drop-off: when its ride did.
    work=np.float64,  # The work done by then.
)

PRICES = record(overload=np.float64, warp=np.float64)
"""What a unit of each costs. At infinity the rule cannot be broken."""


@by_reference
class Tours(NamedTuple):
    """A route for each vehicle."""

    stops: Table
    """By vehicle and position."""
    routes: Table
    vehicle_of: Ints
    """By node. NONE while it is in no route."""
    used: Subset
    """The vehicles that have a stop."""
    spare: Ints
    """For each type, its first vehicle without a stop, or the first of the next type."""
    prices: Table
    """One row."""
    draft: Ints
    """Scratch space for the nodes of a route."""
    rides: Table
    """By node: scratch space for the evaluator."""
    busiest: Ints
    """The one vehicle that has the most work, where that has a cost."""
    charging: Charging
    """Scratch space for the evaluator. Without further rules there is none."""


class Chains(NamedTuple):
    """Routes in little space: each vehicle's first node and each node's successor, or NONE."""

    first: Ints
    successor: Ints


class Position(NamedTuple):
    """Where a job's nodes go, each behind a stop of the route as it is, and the added cost."""

    cost: float
    vehicle: int
    first_after: int
    second_after: int
    errand: int
    """The number of nodes, the job's included, before an errand that comes with it. Or NONE."""


@inlined
def nowhere(bar: float) -> Position:
    """No position yet, for a search that takes only those cheaper than `bar`."""
    return Position(bar, int64(NONE), int64(0), int64(0), int64(NONE))


@inlined
def costing(at: Position, cost: float) -> Position:
    return Position(cost, at.vehicle, at.first_after, at.second_after, at.errand)
