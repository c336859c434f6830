"""Streets from OpenStreetMap extracts."""

import gzip
from math import nan

import numpy as np
import osmium
import polars as pl
import pytest

import simroute
from simroute import InputError, load_scenario
from simroute.formats.networks import osm
from simroute.formats.networks.osm import Sites, read_extract
from simroute.formats.networks.osm.profiles import PROFILES
from simroute.network.roads import Roads
from tests.formats.extracts import BLOCK, RING, degrees, extract

pytestmark = pytest.mark.usefixtures("own_street_cache")


@pytest.fixture
def town(tmp_path):
    def write(*ways, name="town.osm", **keys):
        (tmp_path / name).write_text(extract(*ways, **keys))
        return tmp_path / name

    return write


def roads(file, *nodes, **keys):
    return Roads(read_extract(file, sites=Sites(ids=list(map(str, nodes))), **keys))


def blocks(network, origin, destination):
    leg = network.leg(network.place(str(origin)), network.place(str(destination)))
    return round(leg.distance / BLOCK, 2)


def scenario(file, *cells, **keys):
    lon, lat = zip(*(degrees(*cell) for cell in cells), strict=True)
    home = dict(zip(("lon", "lat"), degrees(0, 0), strict=True))
    return {
        "network": {"kind": "roads", "file": file, **keys},
        "fleet": {"count": 1, **home},
        "demand": {"file": pl.DataFrame({"lat": lat, "lon": lon})},
    }


@pytest.mark.parametrize(
    ("profile", "tags", "speeds"),
    [
        ("car", "highway=residential", (nan, nan)),
        ("car", "highway=primary maxspeed=70 maxspeed:backward=40", (70, 40)),
        ("car", "highway=primary maxspeed=signals source:maxspeed=DE:urban", (50, 50)),
        ("car", "highway=residential oneway=-1", (0, nan)),
        ("car", "highway=primary junction=roundabout", (nan, 0)),
        ("car", "highway=motorway", (nan, 0)),
        ("car", "highway=motorway_link oneway=no", (nan, nan)),
        ("car", "highway=primary oneway=reversible", (0, 0)),
        ("car", "highway=service access=private", (0, 0)),
        ("car", "highway=service access=no motor_vehicle=delivery", (nan, nan)),
        ("car", "highway=tertiary access=yes motorcar=no", (0, 0)),
        ("car", "highway=tertiary vehicle:backward=no", (nan, 0)),
        ("car", "highway=footway access=yes", (0, 0)),
        ("car", "highway=track motor_vehicle=agricultural;destination", (nan, nan)),
        ("car", "highway=service area=yes", (0, 0)),
        ("bike", "highway=residential oneway=yes maxspeed=50", (nan, 0)),
        ("bike", "highway=residential oneway=yes oneway:bicycle=no", (nan, nan)),
        ("bike", "highway=residential oneway=yes cycleway=opposite_lane", (nan, nan)),
        ("bike", "highway=trunk motorroad=yes", (0, 0)),
        ("bike", "highway=footway", (0, 0)),
        ("bike", "highway=footway bicycle=dismount", (5, 5)),
        ("foot", "highway=residential oneway=yes vehicle=no", (nan, nan)),
        ("foot", "highway=steps", (nan, nan)),
        ("foot", "highway=motorway", (0, 0)),
    ],
)
def test_tags_say_where_a_profile_may_go_and_how_fast(profile, tags, speeds):
    tags = dict(tag.split("=") for tag in tags.split())

    assert PROFILES[profile].speeds(tags) == pytest.approx(speeds, nan_ok=True)


def test_a_car_goes_round_a_one_way_ring_and_a_walker_does_not(town):
    file = town((RING, "highway=tertiary oneway=yes maxspeed=36"))
    car, foot = roads(file, 100, 101), roads(file, 100, 101, profile="foot")

    assert (blocks(car, 100, 101), blocks(car, 101, 100), blocks(foot, 101, 100)) == (1, 7, 1)
    assert car.leg(*car.places).time == pytest.approx(BLOCK / 10, rel=1e-3)
    assert foot.leg(*foot.places).time == pytest.approx(BLOCK / (5 / 3.6), rel=1e-3)


def test_points_between_junctions_are_joined_and_keep_their_shape(town):
    file = town(
        ([100, 101, 102], "highway=primary"), ([122, 112, 102], "highway=primary maxspeed=30")
    )
    network = roads(file)
    _, x, y, _ = network.paths(["122"], ["100"])

    assert [place.id for place in network.places] == ["100", "122"]
    assert np.column_stack([x, y]) == pytest.approx(
        np.array([degrees(*cell) for cell in [(2, 2), (2, 1), (2, 0), (1, 0), (0, 0)]]), abs=1e-6
    )
    # Two blocks at the usual 60 km/h of a primary road, and two at 30.
    assert network.leg(*network.places).time == pytest.approx(2 * BLOCK * 3.6 / 20, rel=1e-3)
    assert network.streets().highways == ["primary"]


@pytest.mark.parametrize(
    ("barrier", "profile", "length"),
    [
        ("barrier=bollard", "car", 6),
        ("barrier=bollard", "bike", 2),
        ("barrier=bollard motor_vehicle=yes", "car", 2),
        ("barrier=gate", "car", 2),
        ("barrier=gate access=private", "car", 6),
    ],
)
def test_a_barrier_closes_a_street_to_those_who_cannot_pass(town, barrier, profile, length):
    file = town((RING, "highway=residential"), nodes={101: barrier})

    assert blocks(roads(file, 100, 102, profile=profile), 100, 102) == length


def test_only_the_part_that_can_be_reached_and_left_is_kept(town):
    trap, island = ([102, 103, 104], "highway=service oneway=yes"), ([150, 151], "highway=service")
    network = roads(town((RING, "highway=residential"), trap, island), 100, 102, 104, 150)

    assert [place.id for place in network.places] == ["100", "102"]


def test_ways_that_leave_the_extract_or_come_before_their_nodes_are_read(town):
    file = town(([100, 101, 999, 102, 103, 104], "highway=service"), ways_first=True)

    assert blocks(roads(file), 102, 104) == 2


def test_streets_that_were_drawn_in_an_editor_are_read(town):
    file = town(([100, 101, 102], "highway=service"))
    file.write_text(file.read_text().replace('"101"', '"-7"'))

    assert blocks(roads(file), 100, 102) == 2


@pytest.mark.parametrize("suffix", [".osm.pbf", ".osm.gz", ".osm.bz2"])
def test_each_format_gives_the_same_streets_and_is_refused_when_cut_short(town, suffix):
    plain = town((RING, "highway=residential oneway=yes"))
    with osmium.SimpleWriter(file := plain.with_suffix(suffix)) as writer:
        for each in osmium.FileProcessor(plain):
            writer.add(each)

    assert blocks(roads(file, 100, 101), 101, 100) == 7
    file.write_bytes(file.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged or cut short"):
        roads(file)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"", "a.osm.pbf", "no OpenStreetMap extract"),
        (b"<html>Not found</html>", "a.osm", "no OpenStreetMap extract"),
        (gzip.compress(b"id,lat,lon\n"), "a.osm.gz", "no OpenStreetMap extract"),
        (
            extract(([100, 101], "highway=footway")).encode(),
            "a.osm",
            'no streets for the profile "car"',
        ),
    ],
)
def test_a_file_with_no_streets_is_refused(tmp_path, content, name, message):
    (tmp_path / name).write_bytes(content)

    with pytest.raises(InputError, match=message):
        roads(tmp_path / name)


def test_an_order_is_served_from_the_nearest_point_of_a_street_that_is_no_motorway(town):
    street, motorway = (
        ([100, 109], "highway=tertiary"),
        ([100, 110, 119, 109], "highway=motorway maxspeed=9"),
    )
    run = simroute.run(scenario(town(street, motorway), (6.5, 0.7)), "first-free")

    assert run.metrics["distance"] == pytest.approx(2 * 6.5 * BLOCK, abs=10)
    assert (run.units.time_unit, run.units.distance_unit) == ("seconds", "m")
    assert (run.physics["openstreetmap"], simroute.audit(run)) == (True, [])


def test_an_order_far_from_any_street_is_refused_by_its_row(town):
    file = town((RING, "highway=residential"), ([102, 109], "highway=residential"))

    with pytest.raises(InputError, match="line 3, lon: this place is far from any street"):
        load_scenario(scenario(file, (1, 0), (8, 4))).day()


def test_streets_are_in_the_units_of_the_scenario_and_speed_is_for_those_with_no_limit(town):
    file = town(([100, 101], "highway=service"), ([101, 102], "highway=service maxspeed=12"))
    content = scenario(file, (2, 0), speed="6 km/h") | {"time_unit": "hours", "distance_unit": "km"}
    network = load_scenario(content).day().network

    km = BLOCK / 1000
    assert network.leg(*network.places) == pytest.approx((2 * km, km / 6 + km / 12), rel=1e-3)


def test_a_large_extract_is_cut_to_the_area_of_the_day(town):
    far = {7: degrees(300, 0), 8: degrees(301, 0)}
    ways = (
        ([100, 101], "highway=service"),
        ([101, 7], "highway=primary"),
        ([7, 8], "highway=service"),
    )
    content = scenario(town(*ways, points=far), (1, 0))

    def junctions(**settings):
        return {place.id for place in load_scenario(content, settings).day().network.places}

    assert junctions() == {"100", "101", "7"}
    assert junctions(**{"network.area": [-180, -90, 180, 90]}) == {"100", "101", "7", "8"}


def test_an_extract_is_read_once_until_it_changes(town, monkeypatch):
    readings, read = [], osm.read_segments
    monkeypatch.setattr(osm, "read_segments", lambda *given: readings.append(1) or read(*given))
    file = town((RING, "highway=residential"))

    assert [blocks(roads(file, 100, node), node, 100) for node in (101, 101, 102)] == [1, 1, 2]
    assert len(readings) == 1
    for saved in osm.cache_folder().glob("streets/*"):
        saved.write_bytes(saved.read_bytes()[:200])
    assert blocks(roads(file, 100, 101), 101, 100) == 1
    assert blocks(roads(town((RING, "highway=residential oneway=yes")), 100, 101), 101, 100) == 7


def test_init_sets_up_a_day_on_the_streets_whose_replay_credits_their_makers(town, tmp_path):
    file = town((RING, "highway=primary"), ([101, 111, 121], "highway=residential"))
    rows = (
        f"{9 + n}:00,{lat},{lon}" for n, (lon, lat) in enumerate(map(degrees, (0, 1, 2), (2, 1, 0)))
    )
    (orders := tmp_path / "orders.csv").write_text("\n".join(["time,lat,lon", *rows]))
    run = simroute.run(simroute.init(tmp_path / "day", orders, file), "first-free")

    assert run.metrics["served"] == 3
    assert set(run.streets["highway"]) == {"primary", "residential"}
    figure = simroute.replay(run).figure(600)
    assert [trace.line.width for trace in figure.data if trace.name == "street"] == [1.1, 2.5]
    assert "© OpenStreetMap contributors" in [note.text for note in figure.layout.annotations]


def test_the_places_of_a_history_and_of_a_fleet_get_junctions_too(town):
    content = scenario(town(([100, 109], "highway=tertiary")), (0.5, 0))
    (lon, lat), (east, north) = degrees(4.5, 0), degrees(6, 0)
    content["forecast"] = {"file": pl.DataFrame({"lat": [lat], "lon": [lon]})}
    content["fleet"] |= {"end_lon": east, "end_lat": north}
    network = load_scenario(content).day().network

    along = sorted(blocks(network, 100, place.id) for place in network.places)
    assert along == pytest.approx([0, 0.5, 4.5, 6, 9], abs=0.03)
