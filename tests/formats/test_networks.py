"""Networks are read in the scenario's units, and doubts about them are refused."""

import networkx as nx
import polars as pl
import pytest

import simroute
from simroute import InputError, load_scenario
from simroute.formats.networks.graphs import read_graphml
from simroute.formats.networks.maxspeeds import speed_limit
from tests.formats.samples import GRAPHML


def street(crs="epsg:4326", ends=((9, 47), (9, 47.009)), **attributes):
    graph = nx.DiGraph(crs=crs)
    graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in enumerate(ends))
    graph.add_edges_from([(0, 1), (1, 0)], length=1000, **attributes)
    return graph


def call_out(network, **keys):
    orders = pl.DataFrame({"time": ["08:00"], "lat": [47.009], "lon": [9.0]})
    fleet = {"count": 1, "lat": 47, "lon": 9}
    return {
        "network": {"kind": "roads", **network},
        "fleet": fleet,
        "demand": {"file": orders},
    } | keys


def minutes_to_call(content):
    day = load_scenario(content).day()
    return day.network.leg(day.vehicles[0].place, day.requests[0].pickup.place).time


@pytest.mark.parametrize(
    "network",
    [
        {"graph": street(travel_time=120)},
        {"graph": street(maxspeed="DE:zone30")},
        {"graph": street(), "speed": "30 km/h"},
        {"graph": street("EPSG:32632", ((500_000, 5_205_164), (500_000, 5_206_164)), speed_kph=30)},
        *(
            {
                "nodes": pl.DataFrame({"id": [0, 1], "lat": [47, 47.009], "lon": 9}, strict=False),
                "edges": pl.DataFrame(
                    {"from": [0], "to": 1, "oneway": False, "length": 1000, **own}
                ),
                **keys,
            }
            for own, keys in (
                ({"time": 120}, {"time_unit": "seconds"}),
                ({"Time (s)": 120}, {}),
                ({"Speed (km/h)": 30}, {}),
            )
        ),
    ],
)
def test_streets_are_timed_in_the_unit_of_the_orders(network):
    assert minutes_to_call(call_out(network, time_unit="minutes")) == pytest.approx(2)


NODES = pl.DataFrame({"id": [0, 1], "lat": [47.0, 47.009], "lon": 9})


def edges(**columns):
    return pl.DataFrame({"from": [0], "to": [1], "oneway": False, **columns})


def first_leg(network, **keys):
    orders, fleet = pl.DataFrame({"place": ["1"]}), {"count": 1, "place": "0"}
    content = {"network": {"kind": "roads", **network}, "fleet": fleet, "demand": {"file": orders}}
    day = load_scenario(content | keys).day()
    return day.network.leg(day.network.place("0"), day.network.place("1"))


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"graph": street()}, "no street has a travel time or a speed"),
        ({"nodes": NODES, "edges": edges()}, "no street has a travel time or a speed"),
        ({"graph": street(maxspeed=50), "speed": "20 km/h"}, "network.speed: this has no effect"),
        ({"nodes": NODES, "edges": edges(time=9), "speed": 2}, "network.speed: this has no effect"),
        ({"nodes": NODES, "edges": edges(**{"Speed (mph)": 9})}, "Set time_unit"),
        ({"graph": street(oneway=True, travel_time=1).to_undirected()}, "Use the directed graph"),
    ],
)
def test_streets_whose_times_or_directions_are_in_doubt_are_refused(network, message):
    with pytest.raises(InputError, match=message):
        first_leg(network)


@pytest.mark.parametrize(
    ("crs", "x", "y", "length"),
    [
        ("EPSG:4258", [11.0, 11.0], [48.0, 48.0045], None),
        ("EPSG:2227", [6_000_000, 6_000_000], [2_100_000, 2_101_640.4], None),
        ("EPSG:2227", [6_000_000, 6_000_000], [2_100_000, 2_101_640.4], 1640.4),
        ("EPSG:2227", [6_000_000, 6_000_000], [2_100_000, 2_101_640.4], 500),
        ("EPSG:3857", [0, 745.9], [6_106_855, 6_106_855], None),
        ("EPSG:3857", [0, 745.9], [6_106_855, 6_106_855], 745.9),
    ],
)
def test_a_street_is_measured_on_the_ground_in_any_coordinate_system(crs, x, y, length):
    nodes = pl.DataFrame({"id": [0, 1], "x": x, "y": y}, strict=False)
    network = {"nodes": nodes, "edges": edges(**{"length": length} if length else {}), "crs": crs}
    graph = street(crs, zip(x, y, strict=True))
    for *_, edge in graph.edges(data=True):
        del edge["length"]

    for source in (network, {"graph": graph}):
        leg = first_leg(source | {"speed": "18 km/h"}, time_unit="seconds")
        assert leg == pytest.approx((500, 100), rel=2e-3)


def test_a_two_way_street_keeps_its_way_back_beside_a_one_way_street():
    streets = pl.DataFrame({"u": [1, 0], "v": [0, 1], "length": [40, 700], "oneway": [False, True]})
    nodes = pl.DataFrame({"id": [0, 1], "x": [0, 40], "y": 0})

    assert first_leg({"nodes": nodes, "edges": streets}).distance == 40


@pytest.mark.parametrize("missing", ["None", "nan", None, float("nan")])
@pytest.mark.parametrize("highway", ["['tertiary', 'service']", ["tertiary", "service"]])
def test_a_street_with_no_limit_has_the_speed_of_its_first_class(missing, highway):
    graph = street(maxspeed=missing, speed_kph=missing, geometry=missing, highway=highway)
    graph.add_edge(1, 0, maxspeed="45", highway="tertiary")

    assert first_leg({"graph": graph}).time == pytest.approx(1000 / (45 / 3.6))


def test_a_class_with_no_limit_anywhere_has_its_usual_speed():
    graph = street(highway="residential")
    graph.add_edge(1, 0, maxspeed="120", highway="motorway")

    assert first_leg({"graph": graph}).time == pytest.approx(1000 / (30 / 3.6))


def test_a_place_far_from_any_street_is_refused_unless_it_is_to_be_snapped():
    ends = [(9, 47 + n / 2000) for n in range(60)]
    graph = nx.path_graph(len(ends)).to_directed()
    graph.add_nodes_from((n, {"lon": x, "lat": y}) for n, (x, y) in enumerate(ends))
    content = call_out({"graph": graph, "speed": "30 km/h"})
    content["demand"]["file"] = pl.DataFrame({"lat": [47.009, 47.01], "lon": [9.0, 9.012]})

    with pytest.raises(
        InputError, match=r"line 3, lon: this place is far from any street.*0\.9 km"
    ):
        load_scenario(content).day()
    day = load_scenario(content, {"network.unreachable": "snap"}).day()
    assert [request.pickup.place.id for request in day.requests] == ["18", "20"]


def test_lengths_in_another_unit_than_a_speed_assumes_are_refused():
    nodes = pl.DataFrame({"id": [0, 1], "lat": [47.0, 47.009], "lon": 9})
    edges = pl.DataFrame({"from": [0, 1], "to": [1, 0], "length": 1.0})
    network = {"nodes": nodes, "edges": edges, "speed": "30 km/h"}

    with pytest.raises(InputError, match='distance_unit: the streets\' lengths are in "km"'):
        simroute.check(call_out(network))
    assert minutes_to_call(call_out(network, distance_unit="km")) == pytest.approx(2)


@pytest.mark.parametrize(
    ("tag", "kph"),
    [("RU:urban", 60), ("FR:urban", 50), ("['DE:rural', '70']", 85), ("25 mph", 40.2336)],
)
def test_speed_limits_may_be_implicit(tag, kph):
    assert speed_limit(tag) == pytest.approx(kph)


@pytest.mark.parametrize(("declared", "key"), [("KOI8-R", None), ("UTF-8", "koi8-r")])
def test_graphml_is_read_in_its_encoding(tmp_path, declared, key):
    text = GRAPHML.replace('"a"', '"депо"').replace('"1.0"?', f'"1.0" encoding="{declared}"?')
    (file := tmp_path / "town.graphml").write_bytes(text.encode("koi8-r"))

    assert "депо" in read_graphml(file, encoding=key).ids


@pytest.mark.parametrize(
    "text", [",YARD,MILL\nYard,0,3\nMill,4,0\n", "id,Yard,Mill,Note\nYard,0,3,main\nMill,4,0,\n"]
)
def test_a_square_may_differ_in_case_or_have_a_further_column(tmp_path, text):
    (file := tmp_path / "m.csv").write_text(text)
    network = {"kind": "matrix", "file": file}
    orders, fleet = pl.DataFrame({"place": ["Mill"]}), {"count": 1, "place": "Yard"}

    assert minutes_to_call({"network": network, "fleet": fleet, "demand": {"file": orders}}) == 3


def test_orders_in_degrees_and_clock_times_run_on_adliswil(shared):
    from pyproj import Transformer

    file = shared / "data" / "roads" / "Adliswil.graphml"
    graph = nx.read_graphml(file, force_multigraph=True)
    for *_, edge in graph.edges(data=True):
        edge["seconds"] = float(edge["travel_time"])
    home, *stops = sorted(max(nx.strongly_connected_components(graph), key=len))[::25]
    back = Transformer.from_crs(graph.graph["crs"], "EPSG:4326").transform
    lat, lon = back(*([float(graph.nodes[n][axis]) for n in (home, *stops)] for axis in "xy"))
    times = [f"{8 + n}:00" for n in range(len(stops))]
    run = simroute.run(
        {
            "network": {"kind": "roads", "file": file},
            "fleet": {"count": 1, "lat": lat[0], "lon": lon[0], "shift": ["07:00", "23:00"]},
            "demand": {
                "file": pl.DataFrame({"time": times, "lat": lat[1:], "lon": lon[1:]}),
                "deadline": "15 min",
            },
        },
        "first-free",
    )
    legs = zip((home, *stops), (*stops, home), strict=True)
    seconds = sum(nx.shortest_path_length(graph, a, b, "seconds") for a, b in legs)

    assert run.requests["pickup_place"].to_list() == stops
    assert (run.metrics["served"], simroute.audit(run)) == (len(stops), [])
    assert run.metrics["travel_time"] == pytest.approx(seconds / 60)


def test_an_id_that_pandas_wrote_as_a_float_is_found():
    network = {"kind": "roads", "graph": street(travel_time=5)}
    orders, fleet = pl.DataFrame({"place": ["1.0"]}), {"count": 1, "place": "0"}

    assert minutes_to_call({"network": network, "fleet": fleet, "demand": {"file": orders}}) == 5
