"""What the kernels of a simulation read and write, beside the problem's rows."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Table, record
from simroute.engine.random import Random
from simroute.engine.route_data import Tours
from simroute.engine.state.outlooks import Fleet
from simroute.jit import by_reference
from simroute.model.arrays import Floats, Ints
from simroute.network.search import Junctions

MOVE, WAIT = -2, -3
"""In place of a step's node. An errand is NONE."""

CERTAIN = -1.0
"""In place of the true size of a request that has no size distribution."""

STEP = record(node=np.int64, place=np.int64, until=np.float64)

CONDUCT = record(
    station=np.int64,  # The place that it goes to when it is idle. With NONE it stays put.
    hold=np.float64,  # The slack that it keeps when it waits at its depot, or empty.
    linger=np.float64,  # The same when it waits elsewhere with loads aboard, and room for more.
    wait_until=np.float64,  # After this time it does neither.
    just_in_time=np.bool_,  # Whether it waits for a time window before it drives there.
)
"""What a vehicle does between decisions. With infinite slack to keep, it does not wait."""

DRIVE_FIRST = np.array((NONE, inf, inf, -inf, False), CONDUCT)

MOTION = record(
    due=np.float64,  # When it next does something.
    step=np.int64,  # With `last_step`, its rows of `Plans.steps` that are still to be taken.
    last_step=np.int64,
    arrival=np.float64,  # The end of its last drive.
    surprise=np.float64,  # Until then, how much later it will be free than the dispatcher expects.
    overrun=np.float64,  # The same from then on.
    delayed=np.bool_,  # Whether its route has yet to be reviewed after a delay.
    in_use=np.bool_,
    fixed_cost=np.float64,
    duty_cost=np.float64,
    load=np.float64,  # As expected.
    whole=np.float64,  # The true load of certain size.
    bulk=np.float64,  # What it has truly collected or handed out since it was at its depot.
    turn=np.int64,  # The first of two places of its own, for wherever it is called off a drive.
)

FATE = record(key=np.int64, true_size=np.float64, late=np.bool_, aboard=np.bool_)
"""Of a job in one future. All plans draw its travel times by the same `key`."""

OUTCOME = record(
    served=np.int64,
    required=np.int64,  # The served requests that had to be.
    value=np.float64,
    cost=np.float64,
    last_service=np.float64,  # When it began.
    end=np.float64,  # When the last shift ended.
)
"""Of one plan in one future."""


@by_reference
class Plans(NamedTuple):
    steps: Table
    spans: Ints
    """By plan and member: where the vehicle's steps begin and end."""
    conducts: Table
    """By plan and member."""
    prices: Floats
    """By plan: the most cost that the base rule accepts for a unit of optional value."""
    reviews: Floats
    """By plan: when the requests that it leaves out are tried, unless one is announced before."""


@by_reference
class Arrivals(NamedTuple):
    """Requests by their first nodes. Future `n` has those from `begins[n]` up to `ends[n]`."""

    firsts: Ints
    times: Floats
    expiries: Floats
    sizes: Floats
    begins: Ints
    ends: Ints


@by_reference
class Present(NamedTuple):
    """What each play starts from. Nothing here is changed."""

    members: Ints
    """The vehicles that take part."""
    outlooks: Table
    motions: Table
    """By member."""
    known: Ints
    """The first nodes of the open requests, in the order in which they are tried."""
    promised: Ints
    """For each of those, 1 if it was promised."""
    late: Ints
    """For each, 1 if it was picked up too late."""
    expiries: Floats
    sizes: Floats
    """Their true sizes, by future and request."""
    open_until: Floats
    """By future, a time before which the day does not close."""
    finishes_steps: bool
    """Whether the day stays open for moves and waits too, and not only for requests."""
    longest_work: float
    """Of any vehicle so far."""
    time: float
    delay: float
    answers: bool
    """Whether requests are answered at once."""
    seed: int


@by_reference
class Streets(NamedTuple):
    """A street network, for turning at its junctions. Without one, the tables have no rows."""

    first: Junctions
    """The streets into junction `j` are `first[j]` up to `first[j + 1]`."""
    starts: Junctions
    legs: Floats
    legs_to: Floats
    """As a `FullTable` has them."""
    places: Ints
    """By junction, the number of its place, or NONE."""


@by_reference
class Play(NamedTuple):
    """One plan, partway through one future."""

    tours: Tours
    fleet: Fleet
    motions: Table
    conducts: Table
    fates: Table
    steps: Table
    outcome: Table
    """One row."""
    seed: Ints
    """One number, for the future at hand."""
    random: Random
    travel_sigma: float
    """Of the logarithm of a drive's true time over its expected time."""
    service_sigma: float
    diversion: bool
    streets: Streets
