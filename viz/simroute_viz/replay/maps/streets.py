"""The streets' ranks, and the ways that planned routes take. router.js is the page's twin.

A run holds the paths of the legs that were driven, and not of those that were only planned. These
take the quickest way, at the pace at which each street was driven in each direction.
"""

from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import polars as pl

from simroute.record.run import Run

# No quickest path used a street that was never driven. It may well be closed in that direction.
_UNDRIVEN = 3.0
_ENDS = ("x", "y", "to_x", "to_y")
_RANKS = {
    **dict.fromkeys(("service", "track", "path", "footway", "cycleway", "bridleway"), 0),
    **dict.fromkeys(("steps", "platform", "corridor"), 0),
    **{"tertiary": 2, "secondary": 3, "primary": 3, "trunk": 4, "motorway": 4},
}
MAIN_ROAD = 3

Point = tuple[float, float]


def ranked(streets: pl.DataFrame) -> pl.DataFrame:
    """The streets with the `rank` of their class, the minor ones first."""
    highway = pl.col("highway") if "highway" in streets else pl.lit("")
    rank = highway.str.strip_suffix("_link").replace_strict(_RANKS, default=1)
    return streets.select("x", "y", rank=rank).sort("rank", maintain_order=True)


def street_times(run: Run, streets: pl.DataFrame, stretch: float) -> pl.DataFrame:
    """For each street, the time to drive it `forward` and `backward`."""
    x, y = pl.col("x"), pl.col("y")
    step = ((x.diff() ** 2) + (stretch * y.diff()) ** 2).sqrt()
    took = pl.col("time") - pl.when(pl.col("event") == "depart").then("time").forward_fill()
    legs = run.events.with_row_index("row").select(
        pl.col("row").cast(pl.Int64), took=took.over("vehicle")
    )
    paces = (
        run.paths.join(legs, on="row", maintain_order="left")
        .explode("x", "y", "share")
        .select(
            x=x.shift(),
            y=y.shift(),
            to_x=x,
            to_y=y,
            pace=pl.when(pl.col("row").diff() == 0, step > 0).then(
                pl.col("share").diff() * pl.col("took") / step
            ),
        )
        .drop_nulls()
        .group_by(_ENDS)
        .agg(pl.col("pace").median())
    )
    lengths = (
        streets.with_row_index()
        .explode("x", "y")
        .group_by("index", maintain_order=True)
        .agg(length=step.sum())["length"]
    )
    slow = _UNDRIVEN * (paces.select(pl.col("pace").median()).item() or 1.0)
    times = {}
    for way, (first, second) in {"forward": (0, 1), "backward": (-1, -2)}.items():
        points = (axis.list.get(index) for index in (first, second) for axis in (x, y))
        starts = streets.select(
            point.alias(name) for point, name in zip(points, _ENDS, strict=True)
        )
        pace = starts.join(paces, on=_ENDS, how="left", maintain_order="left")["pace"]
        times[way] = (pace.fill_null(slow) * lengths).round_sig_figs(4)
    return streets.with_columns(**times)


def street_graph(streets: pl.DataFrame) -> "nx.MultiDiGraph[Point]":
    """From the table of `street_times`."""
    graph: nx.MultiDiGraph[Point] = nx.MultiDiGraph()
    for xs, ys, forward, backward in streets.select("x", "y", "forward", "backward").iter_rows():
        points = list(zip(xs, ys, strict=True))
        graph.add_edge(points[0], points[-1], time=forward, points=points[1:])
        graph.add_edge(points[-1], points[0], time=backward, points=points[-2::-1])
    return graph


def along_streets(graph: "nx.MultiDiGraph[Point]", stops: Sequence[Point]) -> list[Point]:
    """A line through these stops. Where no street leads, it is straight."""
    line = [stops[0]]
    for start, end in pairwise(stops):
        try:
            junctions = nx.bidirectional_dijkstra(graph, start, end, "time")[1]
        except (nx.NodeNotFound, nx.NetworkXNoPath):
            line.append(end)
            continue
        for here, there in pairwise(junctions):
            line += min(graph[here][there].values(), key=lambda way: way["time"])["points"]
    return line
