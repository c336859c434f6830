"""Streets from OpenStreetMap extracts: whether the ways are right, and what reading costs.

    python benchmarks/extracts.py SHARED ways caching growth

The ways are held against networkx, on a graph of every node that shares no code with simroute's
reader. That graph knows only `highway` and `oneway`, so it has every street that a car could use.
"""

import argparse
import os
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import osmium
import polars as pl
from commands import python

import simroute

PAIRS = 100
TIMED = """
import re, sys, time
import osmium, scipy.sparse.csgraph, scipy.spatial
from simroute import load_scenario

def start(network):
    place = {"lon": float(sys.argv[2]), "lat": float(sys.argv[3])}
    demand = {"kind": "poisson", "rate": 0, "area": [*place.values()] * 2}
    load_scenario({"network": network, "fleet": {"count": 1, **place}, "demand": demand}).day()
    peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    return time.process_time(), peak / 1000

before = start({"kind": "sphere"})
print(*(b - a for a, b in zip(before, start({"kind": "roads", "file": sys.argv[1]}))))
"""


def raw_extracts(options):
    return sorted((options.shared / "data/roads").glob("*.osm.*"))


def graph_of(file):
    """Its nodes are longitudes and latitudes."""
    graph = nx.DiGraph()
    for way in osmium.FileProcessor(file).with_locations():
        if not way.is_way() or "highway" not in way.tags:
            continue
        ring = way.tags.get("junction") == "roundabout" or way.tags["highway"] == "motorway"
        oneway = way.tags.get("oneway", "yes" if ring else "no")
        for a, b in pairwise(way.nodes):
            if a.location.valid() and b.location.valid():
                ends = (a.lon, a.lat), (b.lon, b.lat)
                # osmium's Earth is a little larger than the mean one.
                metres = osmium.geom.haversine_distance(a.location, b.location) * 0.99971
                graph.add_edges_from([ends] * (oneway != "-1"), metres=metres)
                graph.add_edges_from([ends[::-1]] * (oneway != "yes"), metres=metres)
    return graph


def ways(options):
    """A vehicle is sent from one random junction to the next, and its run is checked."""
    for file in raw_extracts(options):
        graph, rng = graph_of(file), np.random.default_rng(0)
        scenario = {"network": {"kind": "roads", "file": file}}
        middle = dict(zip(("lon", "lat"), np.median(list(graph), axis=0).tolist(), strict=True))
        scenario |= {"fleet": {"count": 1, "returns": False, **middle}}
        idle = scenario | {"demand": {"file": pl.DataFrame([middle])}}
        junctions = [p[:2] for p in simroute.load_scenario(idle).day().network.places]
        junctions = [point for point in junctions if point in graph]
        lon, lat = np.transpose(rng.choice(junctions, PAIRS + 1, replace=False))
        calls = pl.DataFrame({"lon": lon, "lat": lat, "time": np.arange(PAIRS + 1) * 10_000})
        scenario["fleet"] |= {"lon": lon[0], "lat": lat[0]}
        run = simroute.run(scenario | {"demand": {"file": calls[1:]}}, "first-free")

        ratios, wrong = [], 0
        for row, xs, ys in run.paths.select("row", "x", "y").iter_rows():
            points = list(zip(xs, ys, strict=True))
            wrong += sum(a != b and not graph.has_edge(a, b) for a, b in pairwise(points))
            shortest = nx.bidirectional_dijkstra(graph, points[0], points[-1], "metres")[0]
            ratios.append(run.events["amount"][row] / shortest)
        print(
            f"{file.name}: {len(junctions):,} junctions, {len(ratios)} legs, {wrong} steps against "
            f"a one-way street or off the streets. Driven over shortest: least {min(ratios):.4f}, "
            f"median {np.median(ratios):.3f}"
        )


def starts(file, lon, lat):
    """The CPU seconds of a day's first and second start on an extract, and the first's memory."""
    with TemporaryDirectory() as cache:
        os.environ["SIMROUTE_CACHE"] = cache
        outputs = [python("-c", TIMED, file, lon, lat).output.split() for _ in range(2)]
        del os.environ["SIMROUTE_CACHE"]
    (first, megabytes), (second, _) = np.array(outputs, float)
    return (first, second), megabytes


def caching(options):
    for file in raw_extracts(options):
        (first, second), _ = starts(file, *np.median(list(graph_of(file)), axis=0))
        print(f"{file.name}: {first:.3f} s of CPU, then {second:.3f} s: {second / first:.2f}")


def generated(file, side):
    """A grid of so many junctions each way, with three bends in each street."""
    across, rng = np.arange(4 * side - 3), np.random.default_rng(0)
    with osmium.SimpleWriter(file) as writer:
        for row in across.tolist():
            for column in across[:: 4 if row % 4 else 1].tolist():
                where = 10 + column * 4e-4, 50 + row * 3e-4
                writer.add_node(
                    osmium.osm.mutable.Node(id=1 + row * len(across) + column, location=where)
                )
        nodes = 1 + across[:, None] * len(across) + across
        pieces = (line[n : n + 9] for line in (*nodes[::4], *nodes.T[::4]) for n in across[:-1:8])
        for id, piece in enumerate(pieces, 1):
            tags = {"highway": "residential", "oneway": "yes" if rng.random() < 0.1 else "no"}
            writer.add_way(osmium.osm.mutable.Way(id=id, nodes=piece.tolist(), tags=tags))


def growth(options):
    for side in (70, 221):
        with TemporaryDirectory() as folder:
            generated(file := Path(folder, "grid.osm.pbf"), side)
            (first, second), megabytes = starts(file, 10.01, 50.01)
        print(
            f"{side**2:,} junctions: {first:.2f} s of CPU and {megabytes:.0f} MB "
            f"beyond start-up, then {second:.3f} s"
        )


def main():
    suites = {"ways": ways, "caching": caching, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path)
    parser.add_argument("suites", nargs="+", choices=suites)
    options = parser.parse_args()
    for suite in options.suites:
        suites[suite](options)


if __name__ == "__main__":
    main()
