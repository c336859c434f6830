import json
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import simroute

QUICK = ("fruitful-regions", "--policy", "first-free")
NEAREST_IDLE = """
from simroute import Plan, Snapshot

class NearestIdle:
    def decide(self, now: Snapshot) -> Plan:
        print("thinking")
        plan = now.plan.copy()
        for request in now.unassigned:
            if idle := plan.idle_vehicles():
                vehicle = min(idle, key=lambda v: now.travel_time(v.place, request.pickup.place))
                plan.append(vehicle, request)
        return plan

class Careless:
    def decide(self, now):
        plan = now.plan
        for vehicle in now.vehicles if now.time > 20 else ():
            for request in now.unassigned:
                plan.append(vehicle, request)
        return plan

class Impatient:
    def decide(self, now):
        if now.time > 20:
            raise KeyboardInterrupt
        return now.plan
"""


@pytest.fixture
def mine(cli):
    assert cli("init").code == 0
    Path("mine.py").write_text(NEAREST_IDLE)


def test_a_new_user_can_init_run_audit_and_replay(cli):
    assert cli("init", "first").code == 0
    assert "12 of 12 served" in cli("run", "first/scenario.toml", "--out", "day").out
    assert "Audit passed" in cli("audit", "day").out
    assert cli("replay", "day", "day").code == 0
    assert Path("replay.html").stat().st_size > 1_000_000


def test_json_is_alone_on_stdout_even_when_a_policy_prints(cli, mine):
    outcome = cli("run", "scenario.toml", "--policy", "mine.py:NearestIdle", "--json")

    result = json.loads(outcome.out)
    assert result["success_ratio"] == result["served"] / result["requests"] > 0.5
    assert result["travel_time"] == pytest.approx(result["distance"] / 0.5)
    assert "thinking" in outcome.err


def test_the_command_and_the_function_agree(cli):
    printed = json.loads(cli("run", *QUICK, "--seed", 4, "--set", "fleet.count=3", "--json").out)
    run = simroute.run("fruitful-regions", "first-free", 4, {"fleet.count": 3})

    assert printed["distance"] == run.metrics["distance"]
    assert run.vehicles.height == 3


def test_an_impossible_plan_exits_with_1_and_leaves_the_run_so_far(cli, mine):
    outcome = cli("run", "scenario.toml", "--policy", "mine.py:Careless", "--out", "day")

    assert outcome.code == 1
    assert "policy mine.py:Careless, time 25, vehicle v2: request bakery" in outcome.err
    assert not simroute.load_run("day").complete
    assert "incomplete" in cli("audit", "day").out


def test_an_interrupted_run_is_saved_as_incomplete(cli, mine):
    outcome = cli("run", "scenario.toml", "--policy", "mine.py:Impatient", "--out", "day")

    assert outcome.code == 1
    assert simroute.load_run("day").metrics["requests"] == 4


def test_results_are_overwritten_only_on_request(cli):
    cli("run", *QUICK, "--out", "day")

    assert cli("run", *QUICK, "--out", "day", "--seed", 2).code == 2
    assert simroute.load_run("day").seed == 1
    assert cli("run", *QUICK, "--out", "day", "--seed", 2, "--overwrite").code == 0
    assert simroute.load_run("day").seed == 2


def test_a_folder_of_other_things_is_never_overwritten(cli, mine):
    assert cli("run", *QUICK, "--out", ".", "--overwrite").code == 2
    assert cli("init").code == 2
    assert Path("mine.py").exists()


def test_a_failed_audit_exits_with_1(cli):
    cli("run", *QUICK, "--out", "day")
    events = pl.read_parquet("day/events.parquet")
    events.remove(event="arrive").write_parquet("day/events.parquet")

    outcome = cli("audit", "day")

    assert outcome.code == 1
    assert "teleport" in outcome.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "nothing.toml"], "nothing.toml: there is no such file."),
        (["run", "fruitful-region"], "Did you mean fruitful-regions?"),
        (["run", "fruitful-regions", "--policy", "insertoin"], "Did you mean insertion?"),
        (["run", *QUICK, "--set", "fleet.capcity=1"], "Did you mean fleet.capacity?"),
        (["run", *QUICK, "--set", "policy.iterations=1"], "unknown key policy.iterations"),
        (["run", *QUICK, "--set", "capacity"], "write KEY=VALUE"),
        (["run", "scenario.toml", "--policy", "mine.py:Nearest"], "Did you mean NearestIdle?"),
        (["run", "scenario.toml", "--set", "policy.name=mine.py:NearestIdle"], "cannot run code"),
        (["audit", "."], "is not a run folder"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(cli, mine, words, message):
    outcome = cli(*words)

    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_list_names_scenarios_policies_and_solvers(cli):
    listed = cli("list").out

    assert all(name in listed for name in ("fruitful-regions", "ea-anticipatory", "ruin-recreate"))


@pytest.mark.parametrize("words", [["--help"], ["list"], ["run", *QUICK, "--set", "sede=1"]])
def test_help_and_input_errors_do_not_wait_for_numba(words):
    program = (
        "import atexit, sys; from simroute.cli.app import main\n"
        "atexit.register(lambda: print('numba' in sys.modules)); main()"
    )
    done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True)

    assert done.stdout.endswith("False\n")


def test_a_bad_setting_is_blamed_on_the_option_or_on_the_argument_that_gave_it(cli):
    assert cli("check", "bad-day", "--set", "fleet.count=-1").err.startswith("--set, fleet.count:")
    with pytest.raises(simroute.InputError, match=r"^settings, fleet\.count:"):
        simroute.load_scenario("bad-day", {"fleet.count": -1})
