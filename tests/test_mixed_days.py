"""Generated days pass the audit, repeat, and keep their promises, whatever they mix."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import simroute
from tests.mixed_days import findings, mixed_day

CHECKED = """
from tests.mixed_days import GENERAL, HINDSIGHT, mixed_day, play
from simroute import audit

for seed in range(60):
    for name, options in (GENERAL | {"hindsight": HINDSIGHT}).items():
        assert audit(play(mixed_day(seed), name, options)) == []
"""


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_generated_days_have_no_fault(first):
    found = {seed: findings(seed) for seed in range(first, first + 100)}

    assert {seed: day.faults for seed, day in found.items() if day.faults} == {}
    assert sum(bool(day.hindsight_behind) for day in found.values()) <= 1


@pytest.mark.parametrize("reloads", [True, False])
def test_generated_days_are_solved_as_static_problems(reloads):
    for seed in range(200):
        day = mixed_day(seed)
        requests = tuple(replace(request, required=False) for request in day.requests)
        problem = simroute.Problem(day.network, day.vehicles, requests, reloads=reloads)

        assert simroute.solve(problem, iterations=30).feasible, seed


@pytest.mark.longest
def test_no_kernel_reads_or_writes_past_the_end_of_an_array():
    # Unoptimised code compiles in half the time.
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    command, root = [sys.executable, "-c", CHECKED], Path(__file__).parents[1]

    assert subprocess.run(command, cwd=root, env=environment, check=False).returncode == 0


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(161, id="no way between two regions"),
        pytest.param(4815, id="no way to a station"),
        pytest.param(3935, id="a wait before a shortcut"),
        pytest.param(10367, id="a break while waiting for a request with a setup"),
        pytest.param(847, id="a setup that runs before the announcement"),
        pytest.param(3232, id="a pickup with a setup that is put off for its ride"),
        pytest.param(17381, id="a setup that a coming request would spare"),
        pytest.param(4750, id="a longer setup that would spoil a ride"),
        pytest.param(40869, id="no way to the depot after a failure"),
        pytest.param(46808, id="a coming request that would break a span and a promise"),
        pytest.param(29379, id="an announcement during a decision"),
        pytest.param(1212, id="a refuelling between coming requests"),
        pytest.param(6728, id="a shortcut on either side of a coming request"),
        pytest.param(12317, id="a visit and a break at one moment"),
        pytest.param(59634, id="a move that a route holds twice, made during a decision"),
        pytest.param(58072, id="a move to where it stands, with a decision's delay"),
        pytest.param(50871, id="a span that fits only once the rush is over"),
        pytest.param(52933, id="a coming request that spares a setup within a span"),
        pytest.param(51129, id="a spared setup that nothing depends on"),
        pytest.param(6498, id="tails swapped where a follower has left the route"),
        pytest.param(24733, id="a change of course at a site with a landing limit"),
    ],
)
def test_a_rare_day_has_no_fault(seed):
    found = findings(seed, several_dates=False, further_rules=False)

    assert found.faults == []
    assert not found.hindsight_behind
