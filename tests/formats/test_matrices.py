from math import inf

import pytest

from simroute import InputError
from simroute.formats.networks.matrices import read_matrix
from simroute.formats.tables.options import TableOptions
from simroute.formats.time.clock import Clock

FORMS = {
    "ids on both sides": ",a,b\na,0,1.5\nb,7,0\n",
    "ids above": "a,b\n0,1.5\n7,0\n",
    "rows in another order": "from/to,a,b\nb,7,0\na,0,1.5\n",
    "a title, semicolons and decimal commas": "Minutes\r\n;a;b\r\na;0;1,5\r\nb;7;0\r\n",
    "a row for each leg": "From\tTo\tDistance\nb\ta\t7\na\tb\t1.5\n",
    "other titles": "origin_id,Destination ID,dist\nb,a,7\na,b,1.5\n",
}


@pytest.fixture
def read(tmp_path):
    def call(text, **keys):
        (tmp_path / "matrix.csv").write_text(text, encoding="utf-8-sig")
        return read_matrix(tmp_path / "matrix.csv", **keys)

    return call


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_matrix_gives_the_same_legs(read, form):
    network = read(FORMS[form])
    a, b = network.place("a"), network.place("b")

    assert (network.leg(a, b).distance, network.leg(b, a).distance) == (1.5, 7)


def test_huge_and_infinite_times_mean_no_way(read):
    network = read("0,inf\n1e300,0\n")

    assert network.legs(network.places, network.places).time.tolist() == [[0, inf], [inf, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\na,0,x\nb,7,0\n", 'line 2, column b: "x" is not a number'),
        (",a,b\na,0,-1\nb,7,0\n", "line 2, column b: .*negative"),
        (",a,a\na,0,1\na,7,0\n", "line 1: .*given twice"),
        ("from,to,time\na,b,1\nb,c,1\n", 'no leg from "a" to "c"'),
    ],
)
def test_a_mistake_in_a_matrix_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "titles",
    [
        "origin,destination,distance (m),duration (s)",
        "source,target,length_m,travel_time_s",
        "From ID,To ID,Metres,Seconds",
    ],
)
def test_legs_are_read_in_the_units_of_their_titles(read, titles):
    network = read(f"{titles}\na,b,2500,180\n", clock=Clock("minutes"), unit="km")

    assert network.leg(*network.places) == (2.5, 3)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("0,180\n180,0\n", "seconds"), ("0,3 min\n3 min,0\n", None), ("from,to,time\na,b,3\n", None)],
)
def test_a_table_of_times_has_no_distances_unless_a_speed_gives_them(read, text, unit):
    keys = {"options": TableOptions(time_unit=unit), "clock": Clock("minutes")}
    alone, with_speed = read(text, **keys), read(text, speed=0.5, **keys)

    assert (alone.has_distances, alone.leg(*alone.places).time) == (False, 3)
    if unit is None:
        assert with_speed.leg(*with_speed.places) == (1.5, 3)


def test_distances_on_a_day_with_a_clock_need_a_speed(read):
    with pytest.raises(InputError, match="Set a speed in"):
        read("0,4\n4,0\n", clock=Clock("minutes"), unit="km")


@pytest.mark.parametrize("number", [999, 99999, 65535, 2**31 - 1, 1e10])
def test_a_number_that_stands_for_no_way_is_not_driven(read, number):
    network = read(f"0,{number}\n7,0\n")

    assert network.leg(*network.places).time == inf


@pytest.mark.parametrize("text", ["0,9999\n3000,0\n", "0,100000\n30,0\n"])
def test_a_number_that_may_stand_for_no_way_is_refused_until_that_is_settled(read, text):
    number = float(text.split()[0][2:])

    with pytest.raises(InputError, match=f"Set no_way = {number:.0f}"):
        read(text)
    assert read(text, no_way=number).table.time[0, 1] == inf
    assert read(text, no_way=inf).table.time[0, 1] == number
