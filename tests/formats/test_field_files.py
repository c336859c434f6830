import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from benchmarks.field import check_against_text, published_routes
from simroute import (
    SUPPLIES,
    Break,
    InputError,
    Job,
    Move,
    Solution,
    Stop,
    Technician,
    load_scenario,
    read_problem,
    run,
)
from tests.stories import at

STATIC = """tiny

INFO
CREW COUNT  SKILLS  TOOLS   SPARE PARTS
1      2       2       2

DEPOT TECHNICIANS AND REQUESTS
ID   X     Y     TWS    TWE    Serv   SKILLS   TOOLS    SPARE PARTS
0    5     0     0      200    0      [] \t[] \t[]
1    0     0     0      200    0      [0,1] \t[1] \t[0,2]
2    9     0     10     90     10     [1] \t[0] \t[1,0]
3    3     0     0      150    10     [0] \t[] \t[0,0]
"""
DYNAMIC = "# Instance tiny\nDyn   Stat\n1 1\nID    RD\n3    -1\n2    25\n"
CREW = """id,x,y,shift_start,shift_end,efficiency,absent_from,absent_until,tools,parts,lunch
ann,0,0,08:00,16:00,1.25,14:00,15:00,saw;\N{NO-BREAK SPACE}drill,seal: 2; fuse,
bob,9,0,10:00,18:00,,09:00,10:30,,,0
"""
JOBS = """id,x,y,time,service,due,late_fee,technician,preferred,after,parts
a,1,0,08:00,30 min,09:00,50,ann,,,seal
b,2,0,08:00,1h,,,,bob,a,
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dyn").mkdir()
    Path("tiny.txt").write_text(STATIC)


def scenario(crew=CREW, jobs=JOBS, **keys):
    Path("crew.csv").write_text(crew)
    Path("jobs.csv").write_text(jobs)
    clock = {"time_unit": "minutes"}
    terms = {"lunch": [690, 750, 30], "overtime": 60, "store": "yard", **keys}
    return load_scenario(
        {
            "depots": {"id": "yard", "x": 5, "y": 5},
            "technicians": {"file": "crew.csv", **clock, **terms},
            "demand": {"kind": "jobs", "file": "jobs.csv", "late_cost": 2, **clock},
        }
    )


def test_technicians_and_jobs_come_from_tables(folder):
    day = scenario().day()
    (ann, bob), (a, b) = day.vehicles, day.requests

    assert (ann.home, ann.shift_start, ann.shift_end) == (at(0), 480, 960 + 60)
    assert ann.technician == Technician(
        efficiency=1.25,
        tools=frozenset(["saw", "drill"]),
        parts=(("fuse", 1), ("seal", 2)),
        store=at(5, 5),
    )
    assert ann.breaks == (Break(690, 750, 30), Break(840, 840, 60, "absence"))
    assert ann.overtime_from == 960
    assert bob.breaks == (Break(600, 600, 30, "absence"),)
    assert a.job == Job("ann", None, 1, 540, 2, 50, parts=(("seal", 1),))
    assert (b.job.preferred, b.job.after, b.pickup.service) == ("bob", ("a",), 60)
    assert run(scenario(), "first-free").metrics["served"] == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"jobs": JOBS.replace("bob", "rob")}, 'line 3, preferred: there is no technician "rob"'),
        ({"jobs": JOBS.replace("bob,a", "bob,z")}, 'line 3, after: there is no job "z"'),
        ({"jobs": JOBS.replace(",,,seal", ",,b,seal")}, "after: these jobs wait for each other"),
        ({"jobs": JOBS.replace("seal", "seal:-1")}, 'line 2, parts: "seal:-1" is not a part'),
        ({"crew": CREW.replace("1.25", "0")}, "line 2, efficiency: it must be above 0"),
        ({"crew": CREW.replace("15:00", "")}, "line 2, absent_until: this cell is empty"),
        ({"crew": CREW.replace("14:00", "12:40")}, "the lunch can run into the absence"),
        ({"lunch": None, "crew": CREW.replace(",0\n", ",9\n")}, "line 3, lunch_earliest"),
        ({"store": "yrd"}, "technicians.store: there is no depot"),
        ({"lunch": [9, 1, 1]}, "technicians.lunch: write its earliest start"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_field(folder, change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        scenario(**change).day()


def test_a_plain_table_still_ignores_the_columns_of_jobs(folder):
    Path("jobs.csv").write_text(JOBS)
    plain = {"fleet": {"count": 1, "x": 0, "y": 0}, "demand": {"file": "jobs.csv"}}

    assert [request.job for request in load_scenario(plain).day().requests] == [None, None]


def test_pillacs_files_give_technicians_jobs_and_announcements(folder):
    Path("dyn/tiny_rd_50.txt").write_text(DYNAMIC)
    problem = read_problem("dyn/tiny_rd_50.txt")
    [technician] = problem.vehicles

    assert (technician.home, technician.skills, technician.shift_end) == (at(0), {"0", "1"}, 200)
    assert technician.technician == Technician(tools={"1"}, parts=(("1", 2),), store=at(5))
    assert [(request.id, request.time) for request in problem.requests] == [("2", 25), ("3", 0)]
    assert problem.requests[0].job == Job(tools={"0"}, parts=(("0", 1),))


def test_the_default_solver_calls_at_the_store_in_pillacs_files(folder):
    Path("dyn/tiny_rd_50.txt").write_text(DYNAMIC)
    solution = simroute.solve(read_problem("dyn/tiny_rd_50.txt"), iterations=50)
    [route] = solution.routes.values()

    assert (solution.feasible, len(solution.unserved)) == (True, 0)
    assert route.count(Move(at(5), SUPPLIES)) == 1


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("tiny.txt", STATIC.replace("[1,0]", "[1]"), "line 11, parts: expected 2 amounts"),
        ("tiny.txt", STATIC.replace("9     0", "9     o"), "line 11, y:"),
        ("tiny.txt", STATIC.replace("\t[1,0]", ""), "line 11: expected six numbers"),
        ("tiny.txt", STATIC.replace("1      2", "7      2"), "line 5, crew:"),
        ("tiny_rd_1.txt", DYNAMIC.replace("3 ", "8 "), "line 5, id: 8 is no request"),
        ("tiny_rd_1.txt", DYNAMIC.replace("2    25\n", ""), "no line for request 2"),
        ("other_rd_1.txt", DYNAMIC, "these are announcements alone"),
    ],
)
def test_a_faulty_file_of_pillacs_is_refused(folder, file, text, message):
    Path(file).write_text(text)
    with pytest.raises(InputError, match=message):
        read_problem(file)


@given(
    start=st.integers(0, len(STATIC)),
    length=st.integers(0, 60),
    junk=st.text("[],-1e \n", max_size=3),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, start, length, junk):
    file = tmp_path_factory.getbasetemp() / "damaged.txt"
    file.write_text(STATIC[:start] + junk + STATIC[start + length :])
    try:
        outcome = read_problem(file).format
    except InputError as error:
        outcome = str(error)

    assert outcome == "pillac" or "damaged.txt" in outcome


@pytest.mark.parametrize("name", ["R101", "C104", "RC205"])
def test_pillacs_own_routes_are_feasible_here(shared, name):
    file = shared / "data" / "trsp-pillac" / f"{name}.100_25-5-5-5.txt"
    problem, published = read_problem(file), published_routes(file)
    steps = {int(request.id): Stop(request, "visit") for request in problem.requests}
    steps[0] = Move(problem.vehicles[0].technician.store, SUPPLIES)
    routes = {str(home): tuple(steps[n] for n in route) for home, route in published.items()}
    solution = Solution.of(problem, routes)

    assert solution.feasible
    assert check_against_text(file, published) == (100, pytest.approx(solution.distance))
