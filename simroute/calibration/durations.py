"""What a log says of the handling of calls, of times on site, and of cancellations."""

from math import exp, expm1, log, sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from simroute.calibration.jobs import Jobs, known
from simroute.support.arrays import Bools, Floats

FEWEST = 10
"""Nothing is estimated from fewer jobs."""
_FAR_OUT = 20
"""A time on site of so many times the upper quartile is a job that nobody closed."""


class Duration(NamedTuple):
    """A lognormal time, and the number of jobs that it was estimated from."""

    mean: float
    cv: float
    jobs: int


class Cancellations(NamedTuple):
    share: float
    after: float
    jobs: int


def handling(jobs: Jobs, among: Bools) -> Duration | None:
    """From a call to its dispatch, for the calls that did not have to queue for a vehicle.

    Queueing is left to the simulation, since it changes with the fleet. The median and the 90th
    percentile are matched, so that a few calls that were held for hours do not count for much.
    """
    times = known(jobs.to_dispatch, among & _found_a_vehicle_free(jobs))
    if len(times) < FEWEST or not np.median(times):
        return None
    median, high = np.quantile(times, [0.5, 0.9]).tolist()
    variance = (log(high / median) / NormalDist().inv_cdf(0.9)) ** 2
    return Duration(median * exp(variance / 2), sqrt(expm1(variance)), len(times))


def _found_a_vehicle_free(jobs: Jobs) -> Bools:
    """The vehicle that went was on duty and idle at the call. Failing that, it was a quiet time."""
    if any(jobs.vehicles):
        return ~np.isnan(jobs.idle_before) & (jobs.of_previous(jobs.end) <= jobs.called)
    closed = ~np.isnan(jobs.end)
    opened, ended = (np.sort(t[closed]).searchsorted(jobs.called) for t in (jobs.called, jobs.end))
    return np.asarray(opened - ended <= np.quantile(opened - ended, 0.25))


def service(jobs: Jobs, among: Bools, rides: Floats) -> Duration | None:
    """At each stop away from the depot. `rides` is the time between a job's stops.

    Where the table has its own service times, only their scatter is estimated, and the mean is 0.
    """
    stops = np.array([1 + (request.kind == "carry") for request in jobs.requests])
    planned = jobs.stated_service
    times = np.maximum(jobs.on_site - rides, 0.0)
    if len(known(times, among)) < FEWEST:
        return None
    among = among & (times <= _FAR_OUT * np.quantile(known(times, among), 0.75))
    unplanned = known(times / stops, among & (planned == 0))
    mean = float(unplanned.mean()) if len(unplanned) else 0.0
    expected = np.where(planned > 0, planned, mean * stops)
    if not len(ratios := times[(among := among & (expected > 0))] / expected[among]):
        return None
    # A job's stops are drawn apart, and so each must scatter more than their sum does.
    return Duration(mean, float(np.std((ratios - 1) * np.sqrt(stops[among]))), len(ratios))


def cancellations(jobs: Jobs, among: Bools) -> Cancellations | None:
    """The likeliest odds, if a request that no vehicle reached was cancelled when it was closed.

    A share of callers would cancel after an exponential time, unless a vehicle comes first. That
    time is held within the log's waits, or a model short of vehicles would be saved by callers who
    give up after waits that nobody has seen.
    """
    unreached = among & np.isnan(jobs.start)
    if not unreached.any():
        return None
    survived = known(jobs.start - jobs.called, among).clip(min=0)
    usual = float(np.median(survived)) or 1.0
    closed = np.fmax(jobs.dispatch, jobs.end)[unreached] - jobs.called[unreached]
    longest = max(usual, float(np.quantile(survived, 0.9)))
    lasted = np.nan_to_num(closed, nan=usual / 2).clip(0, longest)

    def surprise(odds: Floats) -> float:
        share, after = np.exp(odds)
        cancelled = np.log(share / after) - lasted / after
        return -float(cancelled.sum() + np.log1p(share * np.expm1(-survived / after)).sum())

    first = np.log([unreached.sum() / among.sum(), usual])
    bounds = [(first[0] - 1, -1e-3), (first[1] - 5, log(longest))]
    share, after = np.exp(minimize(surprise, first, bounds=bounds).x).tolist()
    return Cancellations(share, after, int(unreached.sum()))
