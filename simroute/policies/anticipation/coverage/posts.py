"""The kernels of expected coverage. All their times count from the present.

A post is a place where a vehicle stands ready. It covers the requests that the vehicle could serve
in time from there. Period by period, those are shared among the posts that cover them, and each
takes its share as far as earlier requests have left it free.
"""

import numpy as np

from simroute.engine.data.problem_data import Record, Table, record
from simroute.jit import inlined, kernel, subroutine
from simroute.support.arrays import Bools, Floats, Ints

PERIODS, _DISCOUNT = 6, 0.8
"""How many periods count, and what each weighs beside the one before it."""

REGION = record(
    pickup_by=np.float64,  # With `dropoff_by`, from the announcement of its typical request.
    dropoff_by=np.float64,
    ride=np.float64,
    service=np.float64,
    value=np.float64,
)

_OPENS, _CLOSES, _SLACK, _AWAY = range(4)
"""The four times in a cover of a region by a post. The requests that it covers are announced
between the first two. Then come how long such a request could wait for others to join it, and how
long the post would cover nothing after taking one. Records would take far longer to stack."""

_POST = record(
    free=np.float64,  # The chance that it is manned.
    # In the period at hand: the requests that it is offered, and sums over those.
    offered=np.float64,
    value=np.float64,
    slack=np.float64,
    away=np.float64,
)


@kernel
def covers_of_stations(
    regions: Table,
    able: Bools,
    pace: float,
    times: Floats,
    ways: Floats,
    free_at: float,
    shift_end: float,
    linger: float,
) -> Floats:
    """By station and region, for a vehicle that is `ways` from the stations when it comes free.

    The first station is where it then is. `times` lead from each to the pickups and drop-offs.
    `linger` is the slack that it keeps when it waits for more loads.
    """
    covers = np.zeros((len(ways), len(regions), 4))
    for number, region in enumerate(regions):
        ride, reach = _ride_and_reach(region, pace)
        direct = pace * times[0, number]
        for station in range(len(ways) if able[number] else 0):
            cover, approach = covers[station, number], pace * times[station, number]
            if min(direct, approach) > reach:
                continue
            arrives = free_at + (direct if direct <= reach else pace * ways[station] + approach)
            cover[_OPENS], cover[_CLOSES] = arrives - reach, shift_end - approach - ride
            if approach > reach:  # The move takes it out of reach.
                approach = direct
                cover[_CLOSES] = min(cover[_CLOSES], free_at + (reach - direct) / 2)
            back = pace * times[station, len(regions) + number]
            cover[_SLACK] = max(0.0, reach - approach - linger)
            cover[_AWAY] = max(0.0, approach + ride + back - (reach - approach))
    return covers


@kernel
def covers_of_wait(
    regions: Table,
    able: Bools,
    pace: float,
    times: Floats,
    arrives: float,
    leaves: float,
    unloads_by: float,
) -> Floats:
    """By region, for a vehicle that has room for more loads before it leaves to unload."""
    covers = np.zeros((len(regions), 4))
    for number, region in enumerate(regions):
        ride, reach = _ride_and_reach(region, pace)
        cover, approach = covers[number], pace * times[number]
        last_call = unloads_by - ride - approach
        if able[number] and approach <= reach and arrives <= last_call:
            cover[_OPENS], cover[_CLOSES] = arrives + approach - reach, min(leaves, last_call)
            cover[_SLACK] = cover[_AWAY] = 1e12  # It takes loads until it is full.
    return covers


@subroutine
def _ride_and_reach(region: Record, pace: float) -> tuple[float, float]:
    """The time from pickup to drop-off, and the longest approach that is in time."""
    ride = pace * region.ride + region.service
    return ride, min(region.pickup_by, region.dropoff_by - ride)


@kernel
def expected_value(
    regions: Table, rates: Floats, period: float, covers: Floats, loads: Floats
) -> tuple[float, Floats]:
    """Of what the posts take, and the `rates` that they leave unmet.

    `covers` has a row for each post, and `loads` how many requests it has room for.
    """
    pairs, posts = _pairs_with_cover(covers, PERIODS * period), np.zeros(len(loads), _POST)
    ready, missed, offers = np.empty(len(pairs)), np.empty(len(rates)), np.empty(len(rates))
    for post in posts:
        post.free = 1.0
    total, unmet = 0.0, np.zeros(len(rates))
    for index in range(PERIODS):
        missed[:], offers[:] = 1.0, 1e-12
        for pair in range(len(pairs)):
            number, region = pairs[pair, 0], pairs[pair, 1]
            opens = max(covers[number, region, _OPENS], index * period)
            closes = min(covers[number, region, _CLOSES], (index + 1) * period)
            ready[pair] = posts[number].free * max(0.0, closes - opens) / period
            missed[region] *= 1 - ready[pair]
            offers[region] += ready[pair]
        for region in range(len(rates)):  # From here on, the requests for each post that is ready.
            offers[region] = period * rates[region] * (1 - missed[region]) / offers[region]
            unmet[region] += rates[region] * missed[region] / PERIODS
        for pair in range(len(pairs)):
            number, region = pairs[pair, 0], pairs[pair, 1]
            post, offered = posts[number], offers[region] * ready[pair]
            post.offered += offered
            post.value += offered * regions[region].value
            post.slack += offered * covers[number, region, _SLACK]
            post.away += offered * covers[number, region, _AWAY]
        for number, post in enumerate(posts):
            if post.offered > 1e-12:
                total += _DISCOUNT**index * _take(post, loads[number], period)
    return total, unmet


@inlined
def _pairs_with_cover(covers: Floats, until: float) -> Ints:
    """Of a post and a region, in which the post covers some request that comes before a time."""
    pairs, count = np.empty((covers.size // 4, 2), np.int64), 0
    for post, region in np.ndindex(covers.shape[:2]):
        if max(0.0, covers[post, region, _OPENS]) < min(until, covers[post, region, _CLOSES]):
            pairs[count, 0], pairs[count, 1], count = post, region, count + 1
    return pairs[:count]


@subroutine
def _take(post: Record, loads: float, period: float) -> float:
    """The value that a post takes in a period. Each offer may call it away, by an implicit step."""
    together = max(1.0, min(loads, 1 + post.slack / period / post.free))
    returns = period * post.offered / max(post.away, 1e-9 * period * post.offered)
    free = (post.free + returns) / (1 + post.offered / post.free / together + returns)
    taken = post.value * free / post.free
    post.free = free
    post.offered = post.value = post.slack = post.away = 0.0
    return float(taken)


@kernel
def values_of_options(
    regions: Table,
    rates: Floats,
    period: float,
    covers: Floats,
    loads: Floats,
    post: int,
    options: Floats,
) -> Floats:
    """The expected value with each of the `options` in turn in the row of a post."""
    covers, values = covers.copy(), np.empty(len(options))
    for option in range(len(options)):
        for region, time in np.ndindex(covers.shape[1:]):
            covers[post, region, time] = options[option, region, time]
        values[option] = expected_value(regions, rates, period, covers, loads)[0]
    return values
