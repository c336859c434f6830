from math import inf

import pytest

from simroute import InputError
from simroute.formats.networks.matrices import read_matrix

FORMS = {
    "ids on both sides": ",a,b\na,0,1.5\nb,7,0\n",
    "ids above": "a,b\n0,1.5\n7,0\n",
    "rows in another order": "from/to,a,b\nb,7,0\na,0,1.5\n",
    "a title, semicolons and decimal commas": "Minutes\r\n;a;b\r\na;0;1,5\r\nb;7;0\r\n",
    "a row for each leg": "From\tTo\tDistance\nb\ta\t7\na\tb\t1.5\n",
}


@pytest.fixture
def read(tmp_path):
    def call(text):
        (tmp_path / "matrix.csv").write_text(text, encoding="utf-8-sig")
        return read_matrix(tmp_path / "matrix.csv")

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
