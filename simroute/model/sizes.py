"""Uncertain sizes: their means, their draws, and their chances on a grid."""

from dataclasses import replace
from math import ceil, erf, exp, inf, pi, sqrt

import numpy as np

from simroute.model.request import Request, SizeDistribution
from simroute.model.steps import Stop
from simroute.model.terms import SideTerms
from simroute.support.arrays import Floats

# Of a uniform distribution: half its width, in standard deviations.
_REACH = sqrt(3)


def with_distribution(request: Request, sizes: SizeDistribution) -> Request:
    return replace(request, size=expected_size(sizes), size_distribution=sizes)


def revealed(request: Request, size: float) -> Request:
    """An uncertain request whose size, or what is left of it, has been seen."""
    return with_distribution(request, SizeDistribution("empirical", size, 0.0, (size,)))


def remainder(stop: Stop, size: float) -> Request:
    """What is left after a call, which kept the window or broke it. None binds the next."""
    request, side = revealed(stop.request, size), stop.side._replace(latest=inf)
    terms = SideTerms(stop.terms.setup)
    if stop.action == "pickup":
        return replace(request, pickup=side, pickup_terms=terms)
    return replace(request, dropoff=side, dropoff_terms=terms)


def is_whole(sizes: SizeDistribution) -> bool:
    """Whether every draw is a whole number."""
    if sizes.kind == "empirical":
        return all(value == round(value) for value in sizes.values)
    return sizes.kind == "poisson" or (not sizes.sd and sizes.mean == round(sizes.mean))


def expected_size(sizes: SizeDistribution) -> float:
    """The mean, which is above a normal's `mean` by what the cut at zero adds."""
    if sizes.kind != "normal" or not sizes.sd:
        return sizes.mean
    z = sizes.mean / sizes.sd
    return sizes.mean * (1 + erf(z / sqrt(2))) / 2 + sizes.sd * exp(-z * z / 2) / sqrt(2 * pi)


def draw_sizes(sizes: SizeDistribution, rng: np.random.Generator, count: int) -> Floats:
    kind, mean, sd, values = sizes
    if kind == "empirical":
        return rng.choice(np.array(values, np.float64), count)
    if kind == "poisson":
        return rng.poisson(mean, count).astype(np.float64)
    if kind == "uniform":
        return rng.uniform(mean - _REACH * sd, mean + _REACH * sd, count).clip(0)
    if kind == "gamma" and sd and mean:
        return rng.gamma((mean / sd) ** 2, sd * sd / mean, count)
    return rng.normal(mean, sd, count).clip(0)


def size_chances(sizes: SizeDistribution, step: float) -> Floats:
    """The chance of each size 0, `step`, 2 × `step` and so on, when rounded to the nearest."""
    from scipy.special import gammainc, ndtr, pdtr

    kind, mean, sd, values = sizes
    if kind == "empirical" or not mean or (kind != "poisson" and not sd):
        cells = np.floor(np.array(values or (mean,)) / step + 0.5).astype(np.int64)
        return np.bincount(cells) / len(cells)
    largest = mean + 10 * sqrt(mean) + 15 if kind == "poisson" else mean + 8 * sd * (1 + sd / mean)
    edges = (np.arange(ceil(largest / step) + 1) + 0.5) * step
    if kind == "poisson":
        below = pdtr(np.ceil(edges) - 1, mean)
    elif kind == "uniform":
        below = ((edges - mean) / (2 * _REACH * sd) + 0.5).clip(0, 1)
    elif kind == "gamma":
        below = gammainc((mean / sd) ** 2, edges * mean / sd**2)
    else:
        below = ndtr((edges - mean) / sd)
    return np.diff(below[below < 1 - 1e-12], prepend=0.0, append=1.0)
