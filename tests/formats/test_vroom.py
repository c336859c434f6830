"""Problems and answers in VROOM's formats."""

import json

import pytest

import simroute
from simroute import InputError
from tests.formats.extracts import BLOCK, RING, degrees, extract

LINE = [[100 * abs(a - b) for b in range(5)] for a in range(5)]
"""Five places in a row, 100 seconds apart."""


def problem(jobs=(), *vehicles, **keys):
    """Ids count from 1, and a vehicle starts and ends at place 0 unless it says otherwise."""
    home = {"start_index": 0, "end_index": 0}
    return {
        "vehicles": [{"id": n, **home, **own} for n, own in enumerate(vehicles or [{}], 1)],
        "jobs": [{"id": n, **own} for n, own in enumerate(jobs, 1)],
        "matrices": {"car": {"durations": LINE}},
    } | keys


def at(place, **keys):
    return {"location_index": place, **keys}


@pytest.fixture
def saved(tmp_path):
    def write(content):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "problem.json").write_text(text)
        return tmp_path / "problem.json"

    return write


@pytest.fixture
def solve(saved, tmp_path):
    def call(content, iterations=200, **keys):
        out = tmp_path / "answer.json"
        simroute.solve(saved(content), iterations=iterations, out=out, overwrite=True, **keys)
        return json.loads(out.read_text())

    return call


def steps(answer, *fields):
    return [tuple(step.get(field) for field in fields) for step in answer["routes"][0]["steps"]]


def test_goods_are_loaded_at_the_start_and_what_is_picked_up_goes_to_the_end(solve):
    jobs = [at(1, pickup=[3], service=20), at(2, delivery=[2], description="Ann")]
    answer = solve(problem(jobs, {"end_index": 4, "capacity": [4]}))

    # With the delivery still aboard there is no room for the pickup.
    assert steps(answer, "type", "id", "arrival", "load", "description") == [
        ("start", None, 0, [2], None),
        ("job", 2, 200, [0], "Ann"),
        ("job", 1, 300, [3], None),
        ("end", None, 620, [3], None),
    ]
    assert answer["summary"] == {
        **{"cost": 600, "routes": 1, "unassigned": 0, "setup": 0, "service": 20, "duration": 600},
        **{"waiting_time": 0, "priority": 0, "delivery": [2], "pickup": [3], "violations": []},
    }


@pytest.mark.parametrize(("missing", "order"), [("start_index", [4, 2]), ("end_index", [2, 4])])
def test_a_route_with_no_start_or_no_end_begins_or_ends_at_a_task(solve, missing, order):
    answer = solve(
        problem([at(2, delivery=[1]), at(4, pickup=[1])], {missing: None, "capacity": [2]})
    )

    assert [place for (place,) in steps(answer, "location_index")][1:3] == order
    assert answer["summary"]["cost"] == 400


def test_priority_comes_before_the_number_of_tasks_and_the_rest_is_unassigned(solve):
    jobs = [at(1, delivery=[1]), at(1, delivery=[1]), at(4, delivery=[2], priority=1)]
    shipments = [{"pickup": at(1, id=7), "delivery": at(2, id=8), "skills": [5]}]
    answer = solve(problem(jobs, {"capacity": [2]}, shipments=shipments))

    assert [(task["type"], task["id"]) for task in answer["unassigned"]] == [
        *(("job", 1), ("job", 2), ("pickup", 7), ("delivery", 8))
    ]
    assert (answer["summary"]["unassigned"], answer["summary"]["priority"]) == (4, 1)


def test_a_setup_follows_the_wait_and_is_paid_once_at_a_place(solve):
    window = {"setup": 60, "service": 10, "time_windows": [[500, 700]]}
    jobs = [at(1, **window), at(1, **window), at(3, setup=30, time_windows=[[780, 780]])]
    answer = solve(problem(jobs, {"time_window": [0, 1110]}))

    assert steps(answer, "arrival", "setup") == [
        (400, 0),
        (500, 60),
        (570, 0),
        (780, 30),
        (1110, 0),
    ]


def test_every_break_is_taken_and_times_stay_timestamps(solve):
    zero = 1_800_000_000
    pause = {"id": 9, "service": 50, "time_windows": [[zero + 150, zero + 900]]}
    answer = solve(problem([at(1)], {"time_window": [zero, zero + 260], "breaks": [pause]}))

    # The break is taken half-way home, as soon as it may start.
    assert steps(answer, "type", "arrival", "duration")[1:] == [
        *(("job", zero + 100, 100), ("break", zero + 150, 150), ("end", zero + 250, 200))
    ]


@pytest.mark.parametrize(
    ("vehicle", "matrices", "cost", "unassigned"),
    [
        ({"costs": {"fixed": 7, "per_hour": 1800, "per_km": 20}}, ["distances"], 7 + 400 + 16, 0),
        ({"speed_factor": 2}, [], 400, 0),
        ({"costs": {"fixed": 7}, "speed_factor": 2}, ["costs"], 7 + 800, 0),
        ({"max_distance": 799}, ["distances"], 200, 1),
        ({"max_travel_time": 999, "speed_factor": 0.8}, ["distances"], 250, 1),
        ({"max_tasks": 1}, [], 200, 1),
    ],
)
def test_costs_and_limits_are_those_of_the_vehicle(solve, vehicle, matrices, cost, unassigned):
    tables = dict.fromkeys(["durations", *matrices], LINE)
    summary = solve(problem([at(1), at(4)], vehicle, matrices={"car": tables}))["summary"]

    assert (summary["cost"], summary["unassigned"]) == (cost, unassigned)


def test_a_shipment_counts_as_two_of_a_vehicle_s_max_tasks(solve):
    ends = {"pickup": {"id": 8, "location_index": 1}, "delivery": {"id": 9, "location_index": 2}}

    answers = (
        solve(problem([at(1), at(4)], {"max_tasks": n}, shipments=[ends])) for n in (1, 3, 4)
    )

    assert [answer["summary"]["unassigned"] for answer in answers] == [3, 1, 0]


def test_the_search_starts_from_the_steps_of_the_vehicles(solve):
    route = [{"type": "start"}, *({"type": "job", "id": id} for id in (2, 1, 3))]
    answer = solve(problem([at(1), at(2), at(3)], {"steps": route}), iterations=0)

    assert [id for (id,) in steps(answer, "id")] == [None, 2, 1, 3, None]


@pytest.fixture
def on_streets(tmp_path, own_street_cache):
    (town := tmp_path / "town.osm").write_text(
        extract((RING, "highway=road oneway=yes maxspeed=36"))
    )
    vehicle = {"id": 1, "start": degrees(1, 0), "end": degrees(1, 0)}
    return {"vehicles": [vehicle], "jobs": [{"id": 1, "location": degrees(0.5, -0.1)}]}, town


def test_a_problem_with_no_matrix_is_solved_on_a_map(solve, on_streets):
    content, town = on_streets

    with pytest.raises(InputError, match=r"has no matrix.*--map"):
        solve(content)
    summary = solve(content, map=town)["summary"]
    assert (summary["distance"], summary["cost"]) == (8 * BLOCK, 8 * BLOCK / 10)
    content["jobs"][0]["location"] = degrees(-2.8, 1)
    with pytest.raises(InputError, match=r"jobs\.0\.location: .*far from"):
        solve(content, map=town)


def test_a_problem_with_no_matrix_is_played_on_the_network_of_a_scenario(saved, on_streets):
    content, town = on_streets
    day = {"demand": {"kind": "benchmark", "file": saved(content)}}

    with pytest.raises(InputError, match="network: is missing"):
        simroute.run(day, "insertion")
    run = simroute.run(day | {"network": {"kind": "roads", "file": town}}, "insertion")
    assert run.metrics["cost"] == pytest.approx(8 * BLOCK / 10, abs=0.1)


def test_a_problem_is_played_with_chance_and_dynamism(saved):
    zero = 1_800_000_000  # 08:00 in UTC.
    jobs = [at(n, delivery=[1], time_windows=[[zero + 600, zero + 9000]]) for n in range(1, 5)]
    file = saved(problem(jobs, {"capacity": [9], "time_window": [zero, zero + 20_000]}))
    demand = {"kind": "benchmark", "file": file, "dynamism": 0.5, "horizon": "20 min"}
    run = simroute.run({"demand": demand, "uncertainty": {"travel_cv": 0.1}}, "insertion")

    assert (run.metrics["served"], simroute.audit(run)) == (4, [])
    assert run.requests["kind"].to_list() == ["deliver"] * 4
    assert (run.requests["time"] > 0).sum() == 2
    assert run.units.clock(600) == "08:10"
    assert simroute.run(run.scenario).events.equals(run.events)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(problem([at(1)]))[:70], "not valid JSON: the file is cut short"),
        ({"durations": LINE}, "no problem for VROOM"),
        (problem(), "there are no jobs"),
        (problem([at(1, servise=5)]), r"jobs\.0\.servise. Did you mean jobs\.0\.service"),
        (problem([at(1, service="5")]), r'jobs\.0\.service: "5" is not a number'),
        (problem([at(5)]), r"jobs\.0\.location_index: give a row of the matrix, from 0 to 4"),
        (problem([at(1), at(2, id=1)]), "jobs: the id 1 is given 2 times"),
        (problem([at(1, time_windows=[[9, 3]])]), "time_windows.0: the window ends before"),
        (problem([at(1, delivery=[1])]), r"jobs\.0\.delivery: this has 1 numbers"),
        (problem([at(1)], {"profile": "bike"}), 'no durations for the vehicles\' profile "bike"'),
        (problem([at(1)], {"steps": [{"type": "job", "id": 4}]}), "steps: there is no job 4"),
        (problem([at(1)], {"costs": {"per_km": 3}}), "per_km needs a matrix of distances"),
        (problem([at(1)], {}, {"profile": "bike"}), r"vehicles\.1\.profile: all vehicles must"),
        (
            problem(
                [at(1, delivery=[1], pickup=[2]), at(2, delivery=[1])],
                {"capacity": [2], "costs": {"per_task_hour": 1}},
            ),
            r"(?s)2 things.*jobs\.0\.pickup.*vehicles\.0\.costs\.per_task_hour",
        ),
    ],
)
def test_a_mistake_or_a_field_that_cannot_be_honoured_is_named(saved, content, message):
    with pytest.raises(InputError, match=message):
        simroute.read_problem(saved(content))


def test_the_documented_example_has_its_published_answer(shared, solve):
    folder = shared / "data" / "vroom"

    assert solve((folder / "example_2.json").read_text()) == json.loads(
        (folder / "example_2_sol.json").read_text()
    )


def test_steps_that_break_a_rule_are_no_part_of_the_answer(solve):
    route = [{"type": "job", "id": id} for id in (1, 2)]
    jobs = [at(1, delivery=[2]), at(2, delivery=[2])]
    summary = solve(problem(jobs, {"capacity": [3], "steps": route}), iterations=0)["summary"]

    assert (summary["unassigned"], summary["delivery"]) == (1, [2])


def test_a_job_delivers_goods_and_picks_up_empties(solve):
    jobs = [at(n, delivery=[2, 0], pickup=[1, empties]) for n, empties in ((1, 3), (2, 2), (4, 2))]
    answer = solve(problem(jobs, {"capacity": [6, 5], "end_index": 2}))

    assert [load for (load,) in steps(answer, "load")] == [[4, 0], [3, 3], [2, 5], [2, 5]]
    assert [task["id"] for task in answer["unassigned"]] == [3]
