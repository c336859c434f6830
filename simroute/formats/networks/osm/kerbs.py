"""Where vehicles stop: for each place of a day, the nearest point of a street."""

from typing import NamedTuple

import numpy as np

from simroute.formats.networks.osm.segments import Segments
from simroute.network.sphere import DEGREE
from simroute.support.arrays import Bools, Floats, Ints

_SAMPLED_EVERY, _CANDIDATES = 40.0, 12
"""Segments are found by points along them, so many metres apart."""
_STEP = 10.0
"""The metres between the points of a segment at which it may be split. Neighbours share one."""
_ON_THE_NODE = 1.0


class Kerbs(NamedTuple):
    segments: Segments
    """Split at the points where vehicles stop."""
    stops: Bools
    """Those points."""


def split_at(segments: Segments, places: Floats) -> Kerbs:
    """`places` are rows of longitude and latitude."""
    from scipy.spatial import KDTree

    metres = DEGREE * np.array([np.cos(np.radians(segments.points[:, 1].mean())), 1.0])
    points, places = segments.points * metres, places * metres
    # A place that is given as a node is meant to be there, even on a motorway or in a tunnel.
    gaps, nodes = KDTree(points, balanced_tree=False).query(places)
    on_nodes, places = np.asarray(nodes)[gaps <= _ON_THE_NODE], places[gaps > _ON_THE_NODE]

    usable = np.flatnonzero(segments.has_addresses | ~segments.has_addresses.any())
    starts, ends = points[segments.ends[usable]].transpose(1, 0, 2)
    nearest, shares = _nearest_on(starts, ends, places)
    steps = np.ceil(np.hypot(*(ends - starts)[nearest].T) / _STEP).clip(min=1)
    cuts = np.unique(np.column_stack([usable[nearest], (shares * steps).round() / steps]), axis=0)
    cut, shares = cuts[:, 0].astype(np.int64), cuts[:, 1]
    inside = (shares > 0) & (shares < 1)

    split = _split(segments, cut[inside], shares[inside])
    stops = np.arange(len(split.points)) >= len(segments.points)
    stops[on_nodes] = stops[segments.ends[cut, shares.astype(np.int64)][~inside]] = True
    return Kerbs(split, stops)


def _nearest_on(starts: Floats, ends: Floats, places: Floats) -> tuple[Ints, Floats]:
    """For each place: the nearest segment, and the share of it up to its nearest point."""
    from scipy.spatial import KDTree

    spans = ends - starts
    counts = np.hypot(*spans.T).astype(np.int64) // int(_SAMPLED_EVERY) + 1
    owners = np.arange(len(starts)).repeat(counts)
    along = (np.arange(len(owners)) - (counts.cumsum() - counts)[owners] + 0.5) / counts[owners]
    tree = KDTree(starts[owners] + along[:, None] * spans[owners], balanced_tree=False)
    near = owners[tree.query(places, range(1, min(_CANDIDATES, len(owners)) + 1))[1]]

    offsets, spans = places[:, None] - starts[near], spans[near]
    shares = ((offsets * spans).sum(axis=2) / (spans**2).sum(axis=2).clip(min=1e-12)).clip(0, 1)
    gaps = np.linalg.norm(offsets - shares[:, :, None] * spans, axis=2)
    best = np.arange(len(places)), gaps.argmin(axis=1)
    return near[best], shares[best]


def _split(segments: Segments, cut: Ints, shares: Floats) -> Segments:
    """A new point at each share of a segment. They are given in order."""
    first, last = segments.ends[cut].T
    start, end = segments.points[first], segments.points[last]
    grown = segments.with_points(first, start + shares[:, None] * (end - start))
    pieces = grown.take(np.sort(np.append(np.arange(len(segments.ends)), cut)))
    before = cut + np.arange(len(cut))
    pieces.ends[before, 1] = pieces.ends[before + 1, 0] = len(segments.points) + np.arange(len(cut))
    return pieces
