"""How long a drive takes: a fixed part, a pace for each period of the day, and a scatter.

A log does not say where a vehicle set out from. `measured` takes that to be its last job or its
base. `matched` corrects the result, where vehicles have moved in ways that the log does not show.
"""

from itertools import pairwise
from math import expm1, log, log1p, nan, sqrt
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import median_abs_deviation, spearmanr

from simroute.calibration.durations import FEWEST
from simroute.calibration.jobs import Jobs, known
from simroute.model.place import DEPOT, Place
from simroute.model.request import Request
from simroute.support.arrays import Bools, Floats, Ints
from simroute.support.chance import stream

_SLOTS = 48
"""Periods begin on the hour or the half hour."""
_LEAST_SCATTER = 0.05
"""However exact a log is, paces that differ by a percent or two make no periods of their own."""
_QUANTILES = (0.25, 0.5, 0.75, 0.9, 0.95)
_MOST_SIGMA = 1.2
_CLEARLY_BETTER = 0.1
"""By how much the base must explain drives better than the last job does, as a correlation."""


class Travel(NamedTuple):
    hours: tuple[float, ...] = (0.0,)
    """When each period of the day begins."""
    paces: tuple[float, ...] = (1.0,)
    """How many times as long as on the scenario's network a drive takes in each."""
    setup: float = 0.0
    cv: float = 0.0
    from_base: bool = False
    """Whether idle vehicles go back to their base."""

    def period_of(self, hours: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.hours, hours, "right") - 1)

    def pace_at(self, hours: Floats) -> Floats:
        return np.array(self.paces)[self.period_of(hours)]

    @property
    def usual_pace(self) -> float:
        """That of the longest period."""
        return self.paces[int(np.diff([*self.hours, 24]).argmax())]


def measured(jobs: Jobs, among: Bools) -> Travel:
    """By a robust regression of the log's drives on the network's times for the same legs."""
    from_base = _return_to_base(jobs, among)
    legs, drives = _legs(jobs, from_base), jobs.drives
    used = among & (legs > 0) & (drives > 0)
    if used.sum() < FEWEST:
        return Travel()
    legs, drives, hours = legs[used], drives[used], _hours(jobs)[used]
    pace, most_setup = np.median(drives / legs), np.quantile(drives, 0.1)

    def regressed(travel: Travel) -> tuple[Travel, Floats]:
        def errors(x: Floats) -> Floats:
            expected = x[0] * most_setup + legs * pace * x[1:][travel.period_of(hours)]
            return np.asarray(np.log(drives / expected))

        first = np.array([0.1, *[1.0] * len(travel.hours)])
        bounds = [0, *[1e-3] * len(travel.hours)], [1, *[1e3] * len(travel.hours)]
        fit = least_squares(errors, first, bounds=bounds, loss="soft_l1", f_scale=0.02)
        paces = tuple((fit.x[1:] * pace).tolist())
        return travel._replace(setup=float(fit.x[0] * most_setup), paces=paces), fit.fun

    travel, errors = regressed(Travel(from_base=from_base))
    if jobs.scenario.inputs.has_calendar:
        travel, errors = regressed(travel._replace(hours=_periods(hours, errors)))
    driven = np.median(1 - travel.setup / (drives / np.exp(errors)))
    sigma = min(_scatter(errors) / driven, _MOST_SIGMA)
    return travel._replace(cv=sqrt(expm1(sigma**2)))


def matched(travel: Travel, real: Jobs, simulated: Jobs, among: Bools) -> Travel:
    """The values with which the legs simulated under `travel` take as long as the real ones."""
    legs = _legs(simulated, travel.from_base)
    used = among & ~np.isnan(legs + simulated.drives)
    timed = among & ~np.isnan(real.drives)
    if min(used.sum(), timed.sum()) < FEWEST:
        return travel
    legs, periods = legs[used], travel.period_of(_hours(simulated)[used])
    luck = stream(0, "matching").standard_normal(len(legs))
    real_periods = travel.period_of(_hours(real)[timed])
    shared = np.intersect1d(periods, real_periods)
    weights = np.sqrt([*[1.0] * len(_QUANTILES), *(np.mean(periods == n) for n in shared)])
    most_setup, longest = map(float, np.quantile(real.drives[timed], [0.1, 0.9]) + 1e-9)

    def figures(drives: Floats, periods: Ints) -> Floats:
        medians = [np.median(drives[periods == n]) for n in shared]
        times = np.array([*np.quantile(drives, _QUANTILES), *medians])
        return np.asarray(np.log(times + longest / 100))

    def modelled(x: Floats) -> Floats:
        factors = np.exp(x[2:][periods] + x[1] * luck - x[1] ** 2 / 2)
        return figures(x[0] * most_setup + legs * factors, periods)

    sigma = np.clip(sqrt(log1p(travel.cv**2)), 0.01, _MOST_SIGMA)
    first = np.array([min(travel.setup / most_setup, 1.0), sigma, *np.log(travel.paces)])
    # What this formula leaves out, such as cancellations on long drives, shows in the simulation.
    left_out = figures(simulated.drives[used], periods) - modelled(first)
    wanted = figures(real.drives[timed], real_periods) - left_out

    def errors(x: Floats) -> Floats:
        return np.concatenate([weights * (modelled(x) - wanted), 0.02 * (x - first)])

    bounds = [0, 0, *first[2:] - 5], [1, _MOST_SIGMA, *first[2:] + 5]
    steps = [0.01] * len(first)  # A quantile is too rough for finer ones.
    share, sigma, *paces = least_squares(errors, first, bounds=bounds, diff_step=steps).x.tolist()
    setup, cv = float(share * most_setup), sqrt(expm1(sigma**2))
    return travel._replace(setup=setup, cv=cv, paces=tuple(np.exp(paces).tolist()))


def rides(jobs: Jobs, travel: Travel) -> Floats:
    """The time from each job's first stop to its last one, apart from service."""
    network, bases = jobs.scenario.inputs.network, _bases(jobs)

    def ride(request: Request) -> float:
        ends = bases if request.dropoff.at_depot else [request.dropoff.place]
        return min((network.leg(request.pickup.place, end).time for end in ends), default=0.0)

    direct = [ride(r) if r.kind in ("carry", "collect") else 0.0 for r in jobs.requests]
    setups = [travel.setup * (request.kind == "carry") for request in jobs.requests]
    pace = travel.pace_at(jobs.hour_of(np.nan_to_num(jobs.start)))
    return np.asarray(np.array(direct) * pace / _speed_factor(jobs) + setups)


def _periods(hours: Floats, errors: Floats) -> tuple[float, ...]:
    """The periods that explain the errors best, where each must pay for itself as under the BIC."""
    slots = (hours * _SLOTS / 24).astype(int)
    counts = np.bincount(slots, minlength=_SLOTS)
    medians = np.array([np.median(errors[slots == n]) if counts[n] else 0.0 for n in range(_SLOTS)])
    # The variance of a median is pi / 2 times that of a mean.
    weights = counts / (np.pi / 2 * max(_scatter(errors - medians[slots]), _LEAST_SCATTER) ** 2)
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for end in range(1, _SLOTS + 1):
        ways = [(np.inf, (0,))] + [
            (cost + _misfit(medians[start:end], weights[start:end]), (*starts, start))
            for start, (cost, starts) in enumerate(best)
            if counts[start:end].sum() >= FEWEST
        ]
        cost, starts = min(ways)
        best.append((cost + 2 * log(len(errors)), starts))
    return tuple(start * 24 / _SLOTS for start in best[-1][1])


def _misfit(values: Floats, weights: Floats) -> float:
    return float(weights @ (values - np.average(values, weights=weights)) ** 2)


def _scatter(errors: Floats) -> float:
    return float(median_abs_deviation(errors, scale="normal"))


def _hours(jobs: Jobs) -> Floats:
    """The time of day at the middle of each drive."""
    return jobs.hour_of(np.nan_to_num((jobs.dispatch + jobs.start) / 2))


def _return_to_base(jobs: Jobs, among: Bools) -> bool:
    """Whether drives go with the way from the base, and not with that from the last job."""
    ways = [_legs(jobs, from_base) for from_base in (False, True)]
    differ = among & (np.abs(ways[0] - ways[1]) > 0) & ~np.isnan(jobs.drives)
    if differ.sum() < FEWEST or not all(np.ptp(each[differ]) for each in (*ways, jobs.drives)):
        return False
    stay, back = (spearmanr(known(way, differ), jobs.drives[differ]).statistic for way in ways)
    return bool(back > stay + _CLEARLY_BETTER)


def _legs(jobs: Jobs, from_base: bool) -> Floats:
    """The network's time for the way to each job, or NaN if it is not known where that began."""
    network, bases = jobs.scenario.inputs.network, _bases(jobs)
    idle, legs = jobs.idle_before, np.full(len(jobs.requests), nan)
    for job, (request, previous) in enumerate(zip(jobs.requests, jobs.previous, strict=True)):
        if np.isnan(idle[job]):
            continue
        goal = request.dropoff.place if request.pickup.at_depot else request.pickup.place
        base = min(bases, key=lambda place: network.leg(place, goal).time, default=DEPOT)
        origin = jobs.requests[previous].dropoff.place
        if origin == DEPOT or (from_base and bases and idle[job] > network.leg(origin, base).time):
            origin = base
        way = (origin, base, goal) if request.pickup.at_depot else (origin, goal)
        legs[job] = sum(network.leg(*leg).time for leg in pairwise(way))
    return np.where(np.isfinite(legs), legs / _speed_factor(jobs), nan)


def _bases(jobs: Jobs) -> list[Place]:
    """The depots, or else the one place that the scenario gives all its vehicles to start from."""
    inputs, fleet = jobs.scenario.inputs, jobs.scenario.fleet
    starts = {vehicle.place for vehicle in fleet.rows}
    is_stated = all(table.place_keys for table in inputs.written.fleet)
    return list(inputs.depots.values() or (starts if is_stated and len(starts) == 1 else ()))


def _speed_factor(jobs: Jobs) -> float:
    return float(np.mean([vehicle.speed_factor for vehicle in jobs.scenario.fleet.vehicles]))
