from textwrap import fill

import numpy as np
import pytest

import simroute
from simroute import InputError, Place, Side, SizeDistribution
from simroute.formats.benchmarks.solutions import read_solution
from tests.formats import samples
from tests.formats.samples import SOLOMON, VRPLIB


@pytest.fixture
def read(tmp_path):
    def call(text, name="problem"):
        (tmp_path / name).write_text(text)
        return simroute.read_problem(tmp_path / name)

    return call


def customers(problem):
    return sorted((r.dropoff.place[:2], r.size) for r in problem.requests)


def legs(problem):
    places = [problem.vehicles[0].home, *(r.dropoff.place for r in problem.requests)]
    return problem.network.legs(places, places).distance


FORMS = {
    "clean": VRPLIB,
    "shuffled ids": VRPLIB.replace("2 30 40\n3 0 40", "3 0 40\n2 30 40"),
    "depot not first": VRPLIB.replace("1 0 0", "9 0 0")
    .replace("1 0\n", "9 0\n")
    .replace("1\n-1", "9\n-1"),
    "specifications last": VRPLIB.replace("CAPACITY : 10\n", "").replace("\nEOF", "\nCAPACITY: 10"),
    "colons after sections": VRPLIB.replace("_SECTION", "_SECTION :"),
    "no EOF": VRPLIB.removesuffix("EOF\n"),
    "tabs and windows line ends": VRPLIB.replace(" ", "\t").replace("\n", "\r\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_vrplib_gives_the_same_problem(read, form):
    problem = read(FORMS[form])

    assert customers(problem) == [((-20, 0), 6), ((0, 40), 5), ((30, 40), 4)]
    assert {(v.depot, v.capacity) for v in problem.vehicles} == {(Place(0, 0), 10)}
    assert problem.rounding == "nint"


def test_several_depots_and_fractional_demands(read):
    problem = read(
        VRPLIB.replace("4 6", "4 0").replace("1\n-1", "1\n4\n-1").replace("2 4\n", "2 .25\n")
    )

    assert customers(problem) == [((0, 40), 5), ((30, 40), 0.25)]
    assert {v.depot for v in problem.vehicles} == {Place(0, 0), Place(-20, 0)}


@pytest.mark.parametrize("width", [4, 11, 200])
@pytest.mark.parametrize(
    "layout",
    [
        "FULL_MATRIX",
        *(f"{a}_{b}{c}" for a in ("UPPER", "LOWER") for b in ("", "DIAG_") for c in ("ROW", "COL")),
    ],
)
def test_every_matrix_layout_however_wrapped(read, layout, width):
    matrix = np.array([[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]])
    cells = [(b, a) if "COL" in layout else (a, b) for a in range(4) for b in range(4)]
    if layout != "FULL_MATRIX":
        cells = [c for c in cells if (c[0] <= c[1] if "UPPER" in layout else c[0] >= c[1])]
        cells = [c for c in cells if "DIAG" in layout or c[0] != c[1]]
    numbers = fill(" ".join(str(matrix[cell]) for cell in cells), width)
    head = f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"

    assert (legs(read(f"{head}EDGE_WEIGHT_SECTION\n{numbers}\n")) == matrix).all()


@pytest.mark.parametrize(
    ("kind", "point", "length"),
    [
        ("EUC_2D", "10 20.5", 23),  # 22.81
        ("CEIL_2D", "10 20", 23),  # 22.36
        ("EUC_3D", "2 3 6", 7),
        ("MAN_2D", "10 20.4", 30),
        ("MAN_3D", "2 3 6", 11),
        ("MAX_2D", "10 20.6", 21),
        ("MAX_3D", "2 3 6", 6),
        ("ATT", "30 40", 16),  # The root of 250, rounded up.
        ("GEO", "0 1.30", 167),  # A degree and a half of the equator is 166.99 km.
        ("XRAY1", "350 3 6", 1000),  # 350 degrees one way are 10 the other.
        ("XRAY2", "350 3 6", 800),
    ],
)
def test_every_edge_weight_type(read, kind, point, length):
    origin = " ".join("0" for _ in point.split())
    text = f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n"

    assert legs(read(f"{text}1 {origin}\n2 {point}\n"))[0, 1] == length


def test_solomon_keeps_its_decimals(read):
    problem = read(SOLOMON)

    assert problem.requests[0].dropoff == Side(Place(30.5, 40), 10, 90.5, 2.5)
    assert problem.requests[0].size == 4.5
    assert [(v.capacity, v.shift_end) for v in problem.vehicles] == [(10, 500)] * 3


def test_li_and_lim_pairs_a_pickup_with_its_delivery(read):
    [request] = read(samples.LI_LIM).requests

    assert (request.pickup.place, request.dropoff.place) == (Place(40, 30), Place(0, 30))


def test_cordeau_gives_each_depot_its_fleet_and_limit(read):
    fleet = read(samples.CORDEAU).vehicles

    assert [(v.depot.x, v.max_duration) for v in fleet] == [(0, np.inf), (100, 90)]


def test_vrp_rep_gives_poisson_sizes(read):
    [request] = read(samples.VRP_REP).requests

    assert request.size_distribution[:2] == SizeDistribution("poisson", 7)[:2]


def test_the_dynamic_sets_keep_their_announcements(read):
    [collection], [parcel] = (read(text).requests for text in (samples.KILBY, samples.GENDREAU))
    read(SOLOMON, "T1.txt")
    lackner = read("1 -1\n2 35\n", "T1_einf_50_50_in.txt")

    assert (collection.kind, collection.time, collection.size) == ("collect", 20, 7)
    assert (parcel.time, parcel.dropoff) == (60, Side(Place(3, 4), 500, 5000, 300))
    assert [request.time for request in lackner.requests] == [0, 35]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VRPLIB.replace("DIMENSION : 4", "DIMENSION : 5"), "line 7, NODE_COORD.*DIMENSION is 5"),
        (VRPLIB.replace("3 0 40", "2 0 40"), "line 10, id: 2 is already on line 9"),
        (VRPLIB.replace("3 0 40", "3 nan 40"), "line 10, x"),
        (VRPLIB.replace("CAPACITY", "CAPACTY"), "line 6.*Did you mean CAPACITY"),
        (SOLOMON.replace("90.5", "9"), "line 11, latest: the window ends"),
        (SOLOMON.replace("  3   ", "  0   "), "line 5, vehicles"),
        ("id,x,y\n1,2,3\n", "read through a scenario"),
    ],
)
def test_a_mistake_is_named_by_line_and_field(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("text", samples.BENCHMARKS, ids=lambda text: text[:7])
def test_a_written_solution_reads_back_at_the_same_cost(read, tmp_path, text):
    problem = read(text)
    solution = simroute.solve(problem, iterations=200, out=tmp_path / "a.sol")
    again = read_solution(tmp_path / "a.sol", problem)

    assert (solution.feasible, again.feasible) == (True, True)
    assert again.cost == pytest.approx(solution.cost)


@pytest.mark.parametrize("text", samples.BENCHMARKS, ids=lambda text: text[:7])
@pytest.mark.parametrize("dynamism", [{}, {"dynamism": 0.5}])
def test_any_benchmark_runs_as_a_day(tmp_path, text, dynamism):
    (file := tmp_path / "problem").write_text(text)
    run = simroute.run({"demand": {"kind": "benchmark", "file": file, **dynamism}})

    assert run.metrics["success_ratio"] == 1
    assert simroute.audit(run) == []
