from itertools import pairwise, product
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis.strategies import integers
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import simroute
from simroute import InputError
from simroute.formats.networks.graphs import from_networkx, read_graphml
from simroute.formats.networks.road_tables import read_road_tables
from simroute.network import router
from simroute.network.grid import street_grid
from simroute.network.polylines import Polylines
from simroute.network.roads import Roads, StreetMap
from tests.formats.samples import GRAPHML


def random_town(seed, size=40):
    """A ring of one-way streets, with short cuts of which some are parallel."""
    rng, graph = np.random.default_rng(seed), nx.MultiDiGraph()
    for node, (x, y) in enumerate(rng.uniform(0, 100, (size, 2))):
        graph.add_node(node, x=str(x), y=str(y))
    for ends in [*pairwise([*range(size), 0]), *rng.integers(size, size=(3 * size, 2)).tolist()]:
        graph.add_edge(*ends, length="3.0", travel_time=str(rng.uniform(0, 20)))
    return graph


def quickest(graph, origin):
    def weight(start, end, parallel):
        return min(float(edge["travel_time"]) for edge in parallel.values())

    return nx.single_source_dijkstra_path_length(graph, origin, weight=weight)


@pytest.mark.parametrize("cache_mb", [100, 0.002])
@pytest.mark.parametrize("seed", range(3))
def test_times_are_those_of_networkx_however_small_the_cache(seed, cache_mb):
    graph, rng = random_town(seed), np.random.default_rng(seed)
    roads = Roads(from_networkx(graph), cache_mb=cache_mb)
    places = [roads.place(str(node)) for node in graph]
    true = np.array([[times[n] for n in graph] for times in (quickest(graph, n) for n in graph)])

    for count in rng.integers(1, 15, 30):
        rows, columns = rng.integers(40, size=(2, count))
        found = roads.legs([places[n] for n in rows], [places[n] for n in columns]).time
        assert found == pytest.approx(true[np.ix_(rows, columns)])
        assert roads.leg(places[columns[0]], places[0]).time == pytest.approx(true[columns[0], 0])


@pytest.mark.parametrize("streets_each", [2, 25], ids=["sparse", "with a core"])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(seed=integers(0, 10_000), size=integers(2, 90))
def test_contraction_changes_no_leg_and_no_path(streets_each, seed, size):
    rng, ring = np.random.default_rng(seed), np.arange(size)
    pairs = np.append(
        ring * size + np.roll(ring, 1), rng.integers(size**2, size=streets_each * size)
    )
    starts, ends = np.divmod(np.unique(pairs[pairs % (size + 1) > 0]), size)
    legs = rng.integers(1, 4, (len(starts), 2)).astype(float)  # With many ties.
    true = dijkstra(csr_array((legs @ (1000, 1), (starts, ends))))
    with patch.object(router, "PLAIN_SEARCHES", -1):
        plain = router.Router(size, starts, ends, legs)
        paths = [plain.path(origin, 0)[0].tolist() for origin in range(size)]

    with patch.object(router, "PLAIN_SEARCHES", 0):
        contracted = router.Router(size, starts, ends, legs)
        for junction in range(size):
            assert contracted.path(junction, 0)[0].tolist() == paths[junction]
            assert (contracted.to_some(junction, True, ring) @ (1000, 1) == true[junction]).all()
            assert contracted.to_some(junction, False, ring[:1]) @ (1000, 1) == true[0, junction]


@pytest.mark.parametrize("cache_mb", [100, 0.0001])
def test_a_path_follows_the_bends_of_its_streets(cache_mb):
    points, ring = np.array([(0.0, 0), (6, 0), (6, 8)]), np.arange(3)
    times, bends = np.array([10.0, 30, 5]), Polylines(np.array([(3.0, 4)]), np.array([0, 1, 1, 1]))
    streets = StreetMap(list("abc"), points, ring, np.roll(ring, -1), times, times, bends)

    leg, x, y, share = Roads(streets, cache_mb=cache_mb).paths(["a", "b", "c"], ["c", "b", "b"])

    assert leg.tolist() == [0, 0, 0, 0, 1, 2, 2, 2, 2]
    assert list(zip(x, y, strict=True))[:5] == [(0, 0), (3, 4), (6, 0), (6, 8), (6, 0)]
    assert share == pytest.approx([0, 5 / 40, 10 / 40, 1, 1, 0, 5 / 15, 10 / 15, 1])


def test_adliswil_has_the_times_of_networkx(shared):
    file = shared / "data" / "roads" / "Adliswil.graphml"
    graph, roads = nx.read_graphml(file, force_multigraph=True), Roads(read_graphml(file))
    places = roads.places

    for origin, row in zip(places, roads.legs(places, places).time, strict=True):
        times = quickest(graph, origin.id)
        assert row == pytest.approx([times[place.id] for place in places])


def test_attributes_stored_as_text_are_understood(tmp_path):
    (file := tmp_path / "town.graphml").write_text(GRAPHML)
    roads = Roads(read_graphml(file))
    a, b = roads.places

    assert roads.leg(a, b) == pytest.approx((850, 36))  # One way, at the mean of 70 and 100 km/h.
    assert roads.leg(b, a) == pytest.approx((1000, 100))


def test_a_vehicle_turns_at_the_next_junction():
    roads = Roads(street_grid(6, 6, 100.0, 1.0))
    for origin, destination in product(roads.places[::7], roads.places[3::7]):
        whole = roads.leg(origin, destination)
        place, leg = roads.next_turn(origin, destination, whole.time / 3)

        assert leg.time >= whole.time / 3 - 1e-9
        assert leg.time + roads.leg(place, destination).time == pytest.approx(whole.time)


@pytest.fixture
def dead_end(tmp_path):
    """Junction 3 can be reached, but not left."""
    (tmp_path / "nodes.csv").write_text("ID;X;Y\n1;0;0\n2;10,5;0\n3;20;0\n")
    (tmp_path / "edges.csv").write_text("from,to,oneway\n1,2,False\n2,3,True\n")
    (tmp_path / "calls.csv").write_text("id,x,y\nnear,9,1\nstuck,19,0\n")
    return {
        "network": {
            "kind": "roads",
            **{key: tmp_path / f"{key}.csv" for key in ("nodes", "edges")},
        },
        "fleet": [{"count": 1, "place": "1"}],
        "demand": {"file": tmp_path / "calls.csv"},
    }


def test_coordinates_snap_to_the_nearest_junction(dead_end):
    roads = Roads(read_road_tables(dead_end["network"]["nodes"], dead_end["network"]["edges"]))

    assert roads.locate(9, 1) == (10.5, 0, "2")


def test_a_place_that_cannot_be_left_is_named_or_dropped(dead_end):
    with pytest.raises(InputError, match=r'calls\.csv, line 3, x: junction "3" cannot be both'):
        simroute.run(dead_end, "first-free")

    run = simroute.run(dead_end, "first-free", settings={"network.unreachable": "drop"})
    assert (run.metrics["requests"], run.metrics["distance"]) == (1, 21)


def test_a_networkx_graph_serves_as_the_network():
    demand = {"kind": "poisson", "area": [0, 0, 100, 100], "rate": 0.02}
    scenario = {"network": {"kind": "roads", "graph": random_town(0)}, "demand": demand}
    run = simroute.run(scenario | {"depots": {"place": "0"}, "fleet": {"count": 2}}, "insertion")

    assert run.metrics["success_ratio"] == 1
    assert simroute.audit(run) == []
