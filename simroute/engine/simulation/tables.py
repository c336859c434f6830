"""What the kernels of a simulation read and write, beside the problem's rows."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, Table, record
from simroute.engine.random import Random
from simroute.engine.route_data import Tours
from simroute.engine.state.outlooks import Fleet
from simroute.jit import by_reference, int64
from simroute.network.search import Junctions
from simroute.support.arrays import Bools, Floats, Ints

MOVE, WAIT, CHARGE = -2, -3, -4
"""In place of a step's node. An errand is NONE."""

STOPS, STEPS, IDLING = map(int64, range(3))
"""How far a vehicle is taken: to its last stop, to its last step, or on when it is idle."""

CERTAIN = -1.0
"""In place of the true size of a request that has no size distribution."""

STEP = record(
    node=np.int64,
    place=np.int64,  # Or a row of `Rules.chargers`.
    until=np.float64,
    amount=np.float64,  # Of energy.
)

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
    step=np.int64,  # With `last_step`, its rows of `Play.steps` that are still to be taken.
    last_step=np.int64,
    own_steps=np.int64,  # Where the rows begin to which its new routes are written.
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
    bays=np.int64,  # Its depot's row of `Play.queues`, or NONE.
    facility=np.int64,  # With `docks_at` and `dock_time`, the queue that it has yet to join.
    docks_at=np.float64,  # Or infinity.
    dock_time=np.float64,
    idle_from=np.float64,  # With `idle_until`, its last time of standing idle.
    idle_until=np.float64,
    plug=np.int64,  # The row of `Rules.chargers` at which it tops up, or NONE.
    fails_at=np.float64,
    failures=np.int64,
    # The rest is read only under a decision delay.
    starts_at=np.float64,  # With `done_at`, the end of its last step: when it may call for a plan.
    done_at=np.float64,
    mends_at=np.float64,  # The earliest time at which a plan can answer its delay.
    replanned=np.bool_,  # Whether the plan to come changes its route. If so, it has one set aside.
    aside_length=np.int64,
    aside_step=np.int64,
    aside_last_step=np.int64,
    other_steps=np.int64,  # It takes turns with `own_steps`.
    had_steps=np.bool_,  # Just before the plan took effect.
    made_detour=np.bool_,  # Whether it has taken a step other than a stop since the plan was made.
)

FATE = record(
    key=np.int64,
    true_size=np.float64,
    expiry=np.float64,
    cancels_at=np.float64,  # Infinite once it is too late for that.
    late=np.bool_,
    aboard=np.bool_,
    unassigned=np.bool_,  # Whether it is in no route, and has not been refused or withdrawn.
    left_out=np.bool_,  # Whether it is to be tried again.
    refusable=np.bool_,  # Whether it is refused if the plan to come leaves it out.
    over=np.bool_,
    carrier=np.int64,  # The vehicle that has it aboard.
)
"""Of a job in one future. All plans draw its travel times by the same `key`."""

DESK = record(
    heard=np.int64,  # The number of requests so far.
    price=np.float64,  # The most cost that it accepts for a unit of optional value.
    review_at=np.float64,  # When it tries again what was left out, unless it has news before.
    tries_again=np.bool_,  # Whether there may be any such.
    open_until=np.float64,  # The day does not close before this.
    tops_up=np.bool_,
    topped_up_at=np.float64,  # How far top-ups have been worked out.
    delay=np.float64,  # How long it thinks. In an open-ended play it does not.
    free_at=np.float64,  # The end of its thinking.
    has_plan=np.bool_,  # Whether a plan takes effect then.
    inserted=np.int64,  # The number of requests that this plan adds, or NONE for the first plan.
    now=np.float64,  # When the last plan took effect.
    called_at=np.float64,  # A call for a decision that it has yet to answer.
)
"""The dispatcher's."""

OUTCOME = record(
    served=np.int64,
    required=np.int64,  # The served requests that had to be.
    value=np.float64,
    cost=np.float64,
    last_service=np.float64,  # When it began.
    end=np.float64,  # When the last shift ended.
    cancelled=np.int64,
    given_up=np.int64,  # How often a request was taken out of a route after a delay.
    in_doubt=np.bool_,  # Whether it came to a point at which the world may do otherwise.
)
"""Of one plan in one future."""


@by_reference
class Plans(NamedTuple):
    steps: Table
    spans: Ints
    """By plan and member: where the vehicle's steps begin and end.

    Under a decision delay, the last plan is the standing one.
    """
    conducts: Table
    """By plan and member."""
    prices: Floats
    """By plan: the most cost that the base rule accepts for a unit of optional value."""
    reviews: Floats
    """By plan: when the requests that it leaves out are tried, unless one is announced before."""
    top_ups: Bools
    """By plan: whether idle vehicles charge."""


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
    refusable: Ints
    """For each, 1 if it is refused by a plan that leaves it out."""
    expiries: Floats
    sizes: Floats
    """Their true sizes, by future and request."""
    open_until: Floats
    """By future, a time before which the day does not close."""
    queues: Floats
    longest_work: float
    """Of any vehicle so far."""
    time: float
    delay: float
    answers: bool
    """Whether requests are answered at once."""
    seed: int


@by_reference
class Complications(NamedTuple):
    """Of a day with cancellations, breakdowns or a decision delay."""

    cancellations: Floats
    """When each request would be withdrawn, by future and key. The last column is infinite."""
    order: Ints
    """By future, the keys in order of those times."""
    breakdown_every: float
    repair_time: float
    loses_loads: bool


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
    firsts: Ints
    """By key, the first nodes of the requests so far."""
    cancellations: Floats
    """By key, when each would be withdrawn."""
    steps: Table
    aside: Ints
    """By vehicle, the nodes of a route that is set aside under a decision delay."""
    desk: Table
    outcome: Table
    """One row each."""
    seed: Ints
    """One number, for the future at hand."""
    random: Random
    travel_sigma: float
    """Of the logarithm of a drive's true time over its expected time."""
    service_sigma: float
    diversion: bool
    streets: Streets
    queues: Floats
    """By facility and plug or bay, when it is free. Those that a facility lacks never are."""
    plugs: Ints
    """By row of `Rules.chargers`, its row of `queues`, or NONE."""
    open_ended: bool
    """Whether the day goes on beyond its futures, so that all moves and waits are made."""
