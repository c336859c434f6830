"""Clustering places into regions."""

import numpy as np

from simroute.support.arrays import Floats, Ints
from simroute.support.chance import stream

_MOST_REGIONS = 12
_MOST_FITTED = 4000
_ROUNDS = 8


def cluster(points: Floats, weights: Floats, count: int) -> tuple[Ints, Ints]:
    """At most `count` clusters by k-means: each point's cluster, and their middle points."""
    fitted = slice(None, None, len(points) // _MOST_FITTED + 1)
    some, mass = points[fitted], weights[fitted]
    centres = _spread_out(some, mass, count)
    for _ in range(_ROUNDS):
        labels = nearest(some, centres)
        total = np.bincount(labels, mass)
        sums = np.column_stack([np.bincount(labels, mass * column) for column in some.T])
        centres = sums[total > 0] / total[total > 0, None]
    used, labels = np.unique(nearest(points, centres), return_inverse=True)
    offset = ((points - centres[used][labels]) ** 2).sum(axis=1)
    by_cluster = np.lexsort((offset, labels))
    return labels, by_cluster[np.searchsorted(labels[by_cluster], np.arange(len(used)))]


def find_regions(points: Floats, weights: Floats) -> Ints:
    """Each point's region, for the number of regions with the best mean silhouette."""
    gaps = np.sqrt(_squared_gaps(points, points))
    counts = range(2, min(_MOST_REGIONS, len(points) // 2) + 1)
    choices = [cluster(points, weights, count)[0] for count in counts]
    apart = np.arange(len(points), dtype=np.int64)
    return max(choices, key=lambda labels: _silhouette(gaps, labels), default=apart)


def _silhouette(gaps: Floats, labels: Ints) -> float:
    """How much nearer points are to their own cluster than to the next, from -1 to 1."""
    member = labels[:, None] == np.arange(labels.max() + 1)
    if member.shape[1] < 2:
        return -1.0
    sizes, summed = member.sum(axis=0), gaps @ member
    own = summed[member] / np.maximum(sizes[labels] - 1, 1)
    other = np.where(member, np.inf, summed / sizes).min(axis=1)
    return float(np.mean((sizes[labels] > 1) * (other - own) / np.maximum(own, other)))


def _spread_out(points: Floats, weights: Floats, count: int) -> Floats:
    """Starting centres by greedy k-means++, the same every time."""
    rng = stream(0, "regions")
    chosen = [int(weights.argmax())]
    gap = _squared_gaps(points[chosen], points)[0]
    while len(chosen) < count and (pull := np.cumsum(weights * gap))[-1] > 0:
        tried = np.searchsorted(pull, rng.random(3) * pull[-1])
        gaps = np.minimum(gap, _squared_gaps(points[tried], points))
        best = int((gaps @ weights).argmin())
        chosen.append(int(tried[best]))
        gap = gaps[best]
    return points[chosen]


def nearest(points: Floats, centres: Floats) -> Ints:
    blocks = np.split(points, range(_MOST_FITTED, len(points), _MOST_FITTED))
    return np.concatenate([_squared_gaps(block, centres).argmin(axis=1) for block in blocks])


def _squared_gaps(rows: Floats, columns: Floats) -> Floats:
    east, north = rows[:, :1] - columns[:, 0], rows[:, 1:] - columns[:, 1]
    return east * east + north * north
