"""Whatever a file holds, each reader gives a result or an `InputError`."""

import re
import shutil
from io import BytesIO

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simroute
from simroute import InputError, Place, Plane, Vehicle
from simroute.formats.benchmarks.solutions import read_solution
from simroute.formats.demand.history import read_history
from simroute.formats.networks.graphs import read_graphml
from simroute.formats.networks.matrices import read_matrix
from simroute.formats.networks.osm import read_extract
from simroute.formats.networks.road_tables import read_road_tables
from simroute.formats.tables.options import TableOptions
from simroute.studies.design import Design
from tests.formats import samples
from tests.formats.extracts import extract
from tests.formats.readers import read_requests, read_vehicles

MINUTES = TableOptions(time_unit="minutes")
REQUESTS = "id,time,x,y,latest,service\na,2026-03-04 08:00,1.5,2,09:30,5 min\nb,8:15,3,4,,1\n"
WORDS = ["", "0", "-1", "nan", "inf", "1e999", "9" * 30, "1,5", '"', "\n", "\0", "<", "é", "25:61"]
SCENARIO = '[[depots]]\nx = 1\ny = 2\n[[fleet]]\ncount = 2\n[demand]\nkind = "poisson"\nrate = 0.01'
STUDY = 'scenario = "bad-day"\npolicies = ["first-free"]\nrepeats = 2\n[sweep]\n"fleet.count" = [1]'


def stored(method):
    getattr(pl.DataFrame({"x": [1.5], "y": [2]}), method)(buffer := BytesIO())
    return buffer.getvalue()


def solution(file):
    file.with_name("problem").write_text(samples.VRPLIB)
    return read_solution(file, simroute.read_problem(file.with_name("problem")))


def streets(file):
    return read_extract(shutil.copy(file, file.with_suffix(".osm")))


READERS = {
    "requests": (lambda file: read_requests(file, Plane(), MINUTES), REQUESTS),
    "history": (
        lambda file: read_history(file, Plane(), MINUTES),
        REQUESTS.replace("b,", "b,5.3.2026 "),
    ),
    "workbook": (lambda file: read_requests(file, Plane()), stored("write_excel")),
    "parquet": (lambda file: read_requests(file, Plane()), stored("write_parquet")),
    "fleet": (
        lambda file: read_vehicles(file, Plane(), Vehicle("", Place(0, 0)), {}, MINUTES),
        "id;x;y;shift_end;returns\n1;2,5;3;17:00;yes\n",
    ),
    "matrix": (read_matrix, ",a,b\na,0,1.5\nb,7,0\n"),
    "reply": (read_matrix, '{"durations": [[0, 5], [null, 0]], "sources": null}'),
    "vroom": (simroute.read_problem, samples.VROOM),
    "extract": (streets, extract(([100, 101, 111], "highway=road maxspeed=30"), size=12)),
    "legs": (read_matrix, "from,to,time\na,b,1\nb,a,2\n"),
    "graphml": (read_graphml, samples.GRAPHML),
    "roads": (lambda file: read_road_tables(file, file), "id,x,y,from,to\n1,0,0,1,2\n2,3,4,2,1\n"),
    "solution": (solution, "Route #1: 1 2\nRoute #2: 3\nCost 160\n"),
    "scenario": (lambda file: simroute.load_scenario(file).day(), SCENARIO),
    "study": (Design, STUDY),
    **{f"benchmark {n}": (simroute.read_problem, t) for n, t in enumerate(samples.BENCHMARKS)},
}


@st.composite
def damaged(draw, sample):
    pieces = re.findall(rb"[\w.]+|[^\w.]", sample)
    for _ in range(draw(st.integers(1, 3))):
        first = draw(st.integers(0, len(pieces)))
        new = draw(st.sampled_from(WORDS).map(str.encode) | st.binary(max_size=4))
        pieces[first : first + draw(st.sampled_from([0, 1, 1, 1, 9, 999]))] = [new]
    return b"".join(pieces)


@pytest.mark.usefixtures("own_street_cache")
@pytest.mark.parametrize("name", READERS)
def test_any_bytes_give_a_result_or_an_error_that_names_the_file(name, tmp_path):
    (reader, sample), file = READERS[name], tmp_path / "input"
    file.write_bytes(sample := sample.encode() if isinstance(sample, str) else sample)
    assert reader(file)

    @settings(max_examples=150)
    @given(damaged(sample) | st.binary(max_size=60))
    def check(content):
        file.write_bytes(content)
        try:
            reader(file)
            message = str(file)
        except InputError as error:
            message = str(error)
        assert str(file) in message

    check()
