import logging

import polars as pl
import pytest

import simroute
from simroute import Plane, Request, Side, make_policy
from simroute.demand.history import HistoryForecast
from tests.stories import at, collect, day, play, van, visit

SHORT = {"demand.sites": 8}


def readings(run, name):
    return run.trace.filter(name=name)


@pytest.mark.parametrize(("moves", "served"), [(True, 4), (False, 0)])
def test_a_move_brings_forecast_work_within_reach(moves, served):
    loads = [collect(f"r{n}", 100, n * 250, by=n * 250 + 120) for n in range(1, 5)]
    history = [collect(str(t), 100, t, by=t + 120) for t in range(0, 1100, 50)]
    today = day(loads, forecast=HistoryForecast([history], Plane()))

    assert play(today, make_policy("ea-hybrid", moves=moves)).metrics["served"] == served


@pytest.mark.parametrize("solver", ["ruin-recreate", []])
def test_of_plans_that_serve_all_it_drives_the_cheapest(solver):
    calls = [visit(f"r{x}", x) for x in (30, -10, 10, -20, 20)]

    run = play(day(calls, [van("a"), van("b")]), make_policy("ea-hybrid", solver=solver))

    assert (run.metrics["served"], run.metrics["distance"]) == (5, 2 * 30 + 2 * 20)


def test_it_anticipates_all_day_and_records_its_workings(tmp_path):
    simroute.run("fruitful-regions", "ea-hybrid", settings=SHORT, out=tmp_path / "run")
    run = simroute.load_run(tmp_path / "run")

    late = pl.col("time") > 0.75 * run.requests["time"].max()
    assert run.events.filter(late, event="move").height > 0
    assert readings(run, "alpha").filter(late)["value"].min() >= 0.05
    assert readings(run, "fitness").height == readings(run, "component").height
    assert {"insertion", "move or wait"} <= set(readings(run, "component")["label"])


class Recorder:
    """A user's solver, which notes what it is asked to plan."""

    def __init__(self):
        self.asked = []

    def solve(self, problem, budget, seed, start=None):
        self.asked.append({request.id for request in problem.requests})
        return simroute.solve(problem, iterations=20, seed=seed)


def test_each_solver_of_a_list_is_asked_on_each_piece_of_news():
    first, second = Recorder(), Recorder()
    calls = [visit("a", 10, time=0), visit("b", 20, time=100)]

    play(day(calls), make_policy("ea-hybrid", solver=[first, "ruin-recreate", second]))

    assert first.asked == second.asked == [{"a"}, {"b"}]


def test_a_solver_that_cannot_take_the_present_is_named_once(caplog):
    rides = [Request(f"r{n}", Side(at(5 + n)), Side(at(9 + n)), 30 * n) for n in range(3)]

    with caplog.at_level(logging.WARNING, "simroute"):
        run = play(day(rides), make_policy("ea-hybrid", solver="savings"))

    assert run.metrics["served"] == 3
    assert caplog.text.count("goes on without the solver savings") == 1


def test_a_solver_that_could_plan_no_request_of_the_day_is_refused():
    with pytest.raises(simroute.InputError, match="savings cannot plan with"):
        simroute.run("shared-rides", make_policy("ea-hybrid", solver=["ruin-recreate", "savings"]))


def test_under_deadlines_it_leaves_time_to_restock():
    run = simroute.run("scrap-collection")

    assert run.metrics["restocks"] > 0
    assert simroute.audit(run) == []


def test_a_list_takes_no_settings():
    with pytest.raises(simroute.InputError, match="one solver"):
        make_policy("ea-hybrid", solver=["savings", "sweep"], settings={"local_search": True})
