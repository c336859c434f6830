"""Expected coverage: the value of the forecast requests that a plan brings within reach.

A vehicle stands ready at up to two posts: where it waits with room to spare before it unloads, and
at its station once the route has ended. A post covers the requests that it could serve in time.
Period by period, those are shared among the posts that cover them, and each takes its share only
as far as earlier ones have left it free. This is an estimate, and decides no route's feasibility.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData, Record, Table, record
from simroute.engine.route_data import Tours
from simroute.jit import int64, subroutine
from simroute.model.arrays import Bools, Floats

REGION = record(
    # A request that stands for all of a region's. Its times count from its announcement.
    source=np.int64,  # With `target`, a place, or NONE for the vehicle's depot.
    target=np.int64,
    pickup_by=np.float64,
    dropoff_by=np.float64,
    service=np.float64,  # Up to the drop-off.
    size=np.float64,
    value=np.float64,
    share=np.float64,  # Of all the requests expected.
    # In the period at hand:
    missed=np.float64,  # The chance that no post is free for it.
    ready=np.float64,  # The expected number of posts that are.
)

POST = record(
    loads=np.float64,  # How many it can take before it must leave.
    returns=np.bool_,  # Whether it is manned again after that.
    free=np.float64,  # The chance that it is manned.
    # In the period at hand: the requests offered to it, and sums over those.
    offered=np.float64,
    value=np.float64,
    slack=np.float64,
    away=np.float64,
)

COVER = record(
    post=np.int64,
    region=np.int64,
    opens=np.float64,  # With `closes`, when the requests that it covers are announced.
    closes=np.float64,
    slack=np.float64,  # How long such a request could wait.
    away=np.float64,  # How long the post would cover nothing after taking one.
    ready=np.float64,  # In the period at hand: the chance that it is free and covers.
)


class Demand(NamedTuple):
    """The forecast as kernels read it, and room to work in."""

    regions: Table
    able: Bools
    """By vehicle and region."""
    expected: Floats
    """The number of requests in each period."""
    start: float
    period: float
    discount: float
    """What a period weighs, beside the one before it."""
    traffic: float
    """How many times as long as in the table of legs travel takes over these periods."""
    posts: Table
    """Two for each vehicle."""
    covers: Table


@subroutine
def waiting_point(data: ProblemData, tours: Tours, vehicle: int) -> int:
    """The position of the first stop that a vehicle leaves in order to unload, or NONE."""
    stops = tours.stops[vehicle]
    for position in range(tours.routes[vehicle].length if data.timed else 0):
        following = stops[position + 1]
        if data.nodes[following.node].change < 0 and following.place != stops[position].place:
            return position
    return NONE


@subroutine
def slack_after(tours: Tours, vehicle: int, position: int) -> float:
    """How much later a vehicle could leave a stop, with nothing late from there on."""
    stops = tours.stops[vehicle]
    return float(stops[position + 1].latest - stops[position].time - stops[position].leave)


@subroutine
def wait_at(tours: Tours, vehicle: int, position: int, reserve: float) -> float:
    slack = inf if position == NONE else slack_after(tours, vehicle, position)
    return max(0.0, slack - reserve) if slack < inf else 0.0


@subroutine
def coverage(data: ProblemData, tours: Tours, anticipation: Table, demand: Demand) -> float:
    count = int64(0)
    for vehicle, genes in enumerate(anticipation):
        position = waiting_point(data, tours, vehicle)
        wait = wait_at(tours, vehicle, position, genes.reserve)
        if position != NONE:
            count = _cover_on_route(data, tours, demand, vehicle, position, wait, count)
        count = _cover_from_station(data, tours, demand, vehicle, genes.station, wait, count)
    return expected_value(demand, count)


@subroutine
def _cover_on_route(
    data: ProblemData,
    tours: Tours,
    demand: Demand,
    vehicle: int,
    position: int,
    wait: float,
    count: int,
) -> int:
    """List the regions whose requests could be taken along, and return the new count."""
    driver, stops, time = data.vehicles[vehicle], tours.stops[vehicle], data.travel.time
    here, onward = stops[position], stops[position + 1].place
    room, slack = driver.capacity - here.load, slack_after(tours, vehicle, position)
    post, loads, sizes = demand.posts[2 * vehicle], 0, 0.0
    pace = driver.travel_factor * demand.traffic
    for number, region in enumerate(demand.regions):
        if demand.able[vehicle, number] and region.size <= room:
            source, target, ride, reach = _ride(data, driver, region, pace)
            approach = pace * time[here.place, source]
            spare = slack - (approach + ride + pace * time[target, onward] - here.time)
            if approach <= reach and spare >= 0:
                opens, closes = here.leave + approach - reach, here.leave + min(wait, spare)
                closes = min(closes, driver.last_pickup - approach)
                count = _list(demand, count, 2 * vehicle, number, opens, closes, 0.0, 0.0)
                loads, sizes = loads + 1, sizes + region.size
    post.loads, post.returns = room * loads / sizes if sizes else inf, False
    return count


@subroutine
def _cover_from_station(
    data: ProblemData,
    tours: Tours,
    demand: Demand,
    vehicle: int,
    station: int,
    wait: float,
    count: int,
) -> int:
    """Likewise for requests that would get a trip of their own after the route."""
    driver, route, time = data.vehicles[vehicle], tours.routes[vehicle], data.travel.time
    last = tours.stops[vehicle, route.length]
    pace = driver.travel_factor * demand.traffic
    work = demand.traffic * (route.driving - last.time) + driver.service_factor * route.service
    free_at = max(last.leave, driver.ready + work) + wait
    station = int64(last.place) if station == NONE else station
    way, loads, sizes = pace * time[last.place, station], 0, 0.0
    for number, region in enumerate(demand.regions):
        source, target, ride, reach = _ride(data, driver, region, pace)
        direct, approach = pace * time[last.place, source], pace * time[station, source]
        if min(direct, approach) > reach or not demand.able[vehicle, number]:
            continue
        opens, closes = free_at + (direct if direct <= reach else way + approach) - reach, inf
        if approach > reach:  # The move takes it out of reach.
            approach, closes = direct, free_at + (reach - direct) / 2
        rest = approach + ride + pace * time[target, driver.end]
        if work + way + rest <= driver.max_duration and free_at + rest <= driver.shift_end:
            closes = min(closes, min(driver.shift_end - rest, driver.last_pickup - approach))
            slack = reach - approach
            away = max(0.0, approach + ride + pace * time[target, station] - slack)
            count = _list(demand, count, 2 * vehicle + 1, number, opens, closes, slack, away)
            loads, sizes = loads + 1, sizes + region.size
    post = demand.posts[2 * vehicle + 1]
    post.loads, post.returns = driver.capacity * loads / sizes if sizes else inf, True
    return count


@subroutine
def _ride(
    data: ProblemData, driver: Record, region: Record, pace: float
) -> tuple[int, int, float, float]:
    """A request's places, the time between them, and the longest approach that is in time."""
    source = int64(driver.depot) if region.source == NONE else region.source
    target = int64(driver.depot) if region.target == NONE else region.target
    ride = pace * data.travel.time[source, target] + driver.service_factor * region.service
    return source, target, ride, min(region.pickup_by, region.dropoff_by - ride)


@subroutine
def _list(
    demand: Demand,
    count: int,
    post: int,
    region: int,
    opens: float,
    closes: float,
    slack: float,
    away: float,
) -> int:
    cover = demand.covers[count]
    cover.post, cover.region, cover.slack, cover.away = post, region, slack, away
    cover.opens = (opens - demand.start) / demand.period
    cover.closes = (closes - demand.start) / demand.period
    return count + 1 if cover.opens < min(cover.closes, len(demand.expected)) else count


@subroutine
def expected_value(demand: Demand, count: int) -> float:
    """What the posts are expected to take, given the first `count` covers."""
    regions, posts, covers = demand.regions, demand.posts, demand.covers[:count]
    for post in posts:
        post.free = 1.0
    total, weight = 0.0, 1.0
    for period, expected in enumerate(demand.expected):
        for region in regions:
            region.missed, region.ready = 1.0, 1e-12
        for cover in covers:
            covered = max(0.0, min(cover.closes, period + 1.0) - max(cover.opens, period))
            cover.ready, region = covered * posts[cover.post].free, regions[cover.region]
            region.missed *= 1 - cover.ready
            region.ready += cover.ready
        for region in regions:  # From here on, the requests for each post that is ready.
            region.ready = expected * region.share * (1 - region.missed) / region.ready
        for post in posts:
            post.offered = post.value = post.slack = post.away = 0.0
        for cover in covers:
            post, region = posts[cover.post], regions[cover.region]
            offered = region.ready * cover.ready
            post.offered += offered
            post.value += offered * region.value
            post.slack += offered * cover.slack
            post.away += offered * cover.away
        for post in posts:
            if post.offered > 1e-12:
                total += weight * post.value * _take(post, demand.period)
        weight *= demand.discount
    return total


@subroutine
def _take(post: Record, period: float) -> float:
    """The share of its offers that a post takes. Each may call it away, by one implicit step."""
    calls, comeback = post.offered / post.free, 0.0
    together = post.loads
    if post.returns:
        together = min(together, 1 + post.slack / post.free / period)
        comeback = period * post.offered / max(post.away, 1e-9 * period * post.offered)
    before = post.free
    post.free = (before + comeback) / (1 + calls / max(together, 1.0) + comeback)
    return float(post.free / before)
