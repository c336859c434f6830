"""Networks are read in the scenario's units, and doubts about them are said."""

import networkx as nx
import polars as pl
import pytest

import simroute
from simroute import InputError, load_scenario
from simroute.formats.networks.graphs import from_networkx, read_graphml
from simroute.formats.networks.matrices import read_matrix
from simroute.formats.networks.maxspeeds import speed_limit
from simroute.support.limits import NO_WAY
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


def test_streets_with_no_speed_are_refused_and_slow_ones_flagged():
    with pytest.raises(InputError, match="no street has a travel time or a speed"):
        simroute.check(call_out({"graph": street()}))

    nodes = pl.DataFrame({"id": [0, 1], "lat": [47.0, 47.009], "lon": 9})
    edges = pl.DataFrame({"from": [0, 1], "to": [1, 0], "time": 120})
    found = simroute.check(call_out({"nodes": nodes, "edges": edges}, time_unit="minutes"))
    assert 'set time_unit = "seconds" in [network]' in found.warnings[0]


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


def test_one_way_streets_of_an_undirected_graph_are_not_flipped(caplog):
    streets = from_networkx(street(oneway=True, travel_time=1).to_undirected())

    assert sorted(zip(streets.starts, streets.ends, strict=True)) == [(0, 1), (1, 0)]
    assert "Use the directed graph" in caplog.text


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


@pytest.mark.parametrize(("number", "is_way"), [(2**31 - 1, False), (99999, True)])
def test_a_number_that_dwarfs_the_others_is_no_way_or_is_noticed(tmp_path, caplog, number, is_way):
    (file := tmp_path / "m.csv").write_text(f"0,{number}\n7,0\n")
    network = read_matrix(file)

    assert (network.leg(*network.places).time < NO_WAY) == is_way
    assert "no way" in caplog.text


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
