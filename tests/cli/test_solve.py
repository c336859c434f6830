import json
from pathlib import Path

import pytest

from tests.formats.samples import SOLOMON, VRP_REP, VRPLIB
from tests.formats.test_fleet_files import APART, MIXED, POINTS


@pytest.fixture
def solve(cli):
    def call(text, *words):
        Path("problem").write_text(text)
        return cli("solve", "problem", "--iterations", 300, *words)

    return call


def test_json_gives_the_cost_and_the_routes(solve):
    found = json.loads(solve(VRPLIB, "--json").out)

    assert sorted(map(sorted, found.pop("routes"))) == [[1, 2], [3]]
    assert found.items() >= {"cost": 160, "vehicles": 2, "served": 3, "feasible": True}.items()


def test_an_unused_vehicle_has_no_route_and_keeps_its_number(solve):
    found = json.loads(solve(POINTS + MIXED, "--json").out)

    assert (list(map(sorted, found["routes"])), found["route_numbers"]) == ([[1, 2]], [2])
    lines = solve(POINTS + MIXED).out.splitlines()
    assert [line[:9] for line in lines if line.startswith("Route")] == ["Route #2:"]


def test_the_rounding_is_printed_and_open_routes_end_at_a_customer(solve):
    assert "rounding nint" in solve(VRPLIB).out
    assert "rounding trunc1" in solve(SOLOMON, "--rounding", "trunc1").out
    assert json.loads(solve(VRPLIB, "--open", "--json").out)["cost"] == 40 + 30 + 20


def test_a_solution_is_written_once_and_can_be_started_from(solve):
    assert solve(VRPLIB, "--out", "a.sol").code == 0
    assert Path("a.sol").read_text().endswith("Cost 160\n")
    assert "already exists" in solve(VRPLIB, "--out", "a.sol").err
    assert "160.00" in solve(VRPLIB, "--start", "a.sol", "--iterations", 0).out


def test_recourse_adds_its_expected_cost(solve):
    found = json.loads(solve(VRP_REP, "--recourse", "return-trip", "--json").out)

    # A Poisson size of mean 7 is over 10 with a chance of 0.0985, and over 20 with 0.00001.
    assert found["cost"] == pytest.approx(10 * (1 + 0.09852 + 0.00001), abs=1e-3)


def test_each_point_of_a_front_is_written_and_runs_in_a_scenario(solve, cli):
    solve(SOLOMON, "--solver", "stochastic-moea", "--random-sizes", "--out", "front.sol")
    Path("day.toml").write_text(
        '[demand]\nkind = "benchmark"\nfile = "problem"\nrandom_sizes = true\n'
        '[policy]\nname = "a-priori"\nroutes = "front-1.sol"\n'
    )

    assert json.loads(cli("run", "day.toml", "--json").out)["served"] == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--solver", "ruin"], "there is no solver"),
        (["--objective", "vehicle"], "Did you mean vehicles?"),
        (["--rounding", "round"], "unknown rounding"),
        (["--time-limit", "-1"], "--time-limit must be above 0"),
        (["--recourse", "return"], "Did you mean return-trip?"),
        (["--set", "worker=2"], "Did you mean workers?"),
        (["--solver", "stochastic-moea"], "--random-sizes"),
    ],
)
def test_a_wrong_option_exits_with_2(solve, words, message):
    said = solve(VRPLIB, *words)

    assert said.code == 2
    assert message in said.err


@pytest.fixture
def scenario(cli):
    Path("calls.csv").write_text("id,x,y,time\nnear,3,4,0\nlater,6,8,50\n")
    Path("day.toml").write_text(
        '[[fleet]]\ncount = 1\nx = 0\ny = 0\n[demand]\nfile = "calls.csv"\n'
        '[policy]\nsolver = "ruin-recreate"\n'
    )
    return lambda *words: cli("solve", "day.toml", "--iterations", 50, *words)


def test_a_scenario_is_solved_with_all_its_requests_known(scenario):
    found = json.loads(scenario("--json", "--out", "steps.csv", "--plot", "map.html").out)

    assert (found["cost"], found["vehicle_ids"]) == (20, ["v1"])
    assert sorted(found["routes"][0]) == ["visit later", "visit near"]
    assert "v1,visit,later,50.0,6.0,8.0," in Path("steps.csv").read_text()
    assert "visit later" in Path("map.html").read_text()


def test_settings_go_to_the_scenario_or_to_its_solver(scenario):
    assert "10.00" in scenario("--set", "fleet.returns=false", "--set", "workers=1").out
    assert "Did you mean workers?" in scenario("--set", "policy.settings.worker=1").err


def test_a_scenario_has_no_solution_file_and_no_rounding(scenario):
    assert "Name a .csv file" in scenario("--out", "a.sol").err
    assert "Leave out --start" in scenario("--start", "a.sol").err
    assert "rounding goes with a benchmark file" in scenario("--rounding", "nint").err


def test_a_limit_on_duration_leaves_the_solution_file_as_it_is(solve):
    text = f"CAPACITY: 20\nVEHICLES_MAX_DURATION: 50\n{POINTS}{APART}"

    assert solve(text, "--out", "a.sol").code == 0
    assert Path("a.sol").read_text().endswith("Cost 26\n")


def test_the_steps_of_any_problem_can_be_written_as_a_table(solve):
    solve(VRPLIB, "--out", "steps.csv")

    assert Path("steps.csv").read_text().count("dropoff") == 3
