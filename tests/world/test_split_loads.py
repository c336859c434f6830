"""A load that goes in parts stays one request."""

from dataclasses import replace

import pytest

import simroute
from simroute import InputError, PlanError, Request, Side, World
from simroute.model.dispatch.snapshot import Rules
from simroute.model.steps import Stop, with_depot_stops
from simroute.model.truth import Truth
from tests.stories import Scripted, at, day, losses, play, story, van


def order(id, size, latest=999, **details):
    return Request(id, dropoff=Side(at(10), latest=latest), size=size, **{"split": True, **details})


def test_a_load_too_large_for_any_vehicle_goes_in_full_loads_and_is_served_with_the_last():
    run = play(day([order("big", 25, value=5.0)], [van(capacity=10)]))

    drops = run.events.filter(event="dropoff")["time", "request", "part", "amount"].rows()
    assert drops == [(10, "big", "big#1", 10), (30, "big", "big#2", 10), (50, "big", "big#3", 5)]
    assert story(run, "announce", "served") == [(0, "announce", "big"), (50, "served", "big")]
    counts = "requests", "served", "value_served", "requests_split", "mean_wait", "mean_lead_time"
    assert [run.metrics[name] for name in counts] == [1, 1, 5, 1, 10, 50]
    assert run.metrics["empty_distance"] == 30


def test_without_leave_to_split_it_is_too_large():
    assert losses(play(day([order("big", 25, split=False)], [van(capacity=10)]))) == {
        "big": "too-large"
    }


def test_the_tightest_dimension_sets_the_size_of_the_parts():
    load = order("big", 6, sizes=(("crates", 9.0),))

    run = play(day([load], [van(capacity=5, capacities=(("crates", 3.0),))]))

    assert run.parts["size"].to_list() == pytest.approx([2, 2, 2])


def test_it_is_lost_once_if_a_part_cannot_come_in_time():
    run = play(day([order("big", 25, latest=35)], [van(capacity=10)]))

    assert (run.metrics["served"], list(losses(run))) == (0, ["big"])
    assert "The first to be lost was big#3, of size 5." in str(simroute.explain(run, "big"))


@pytest.mark.parametrize(("latest", "ending"), [(50, ["accept", "served"]), (35, ["lost"])])
def test_it_gets_one_answer_for_all_its_parts(latest, ending):
    today = day([order("big", 25, latest)], [van(capacity=10)], rules=Rules("immediately"))

    run = play(today)

    assert [event for _, event, _ in story(run, "accept", "served", "lost")] == ending
    assert run.metrics["distance"] == (60 if latest == 50 else 0)


@pytest.mark.parametrize(("time", "lost"), [(5, {"big": "cancelled"}), (15, {})])
def test_it_can_be_cancelled_until_a_part_has_arrived(time, lost):
    today = day([order("big", 25)], [van(capacity=10)], truth=Truth(cancellations={"big": time}))

    assert losses(play(today)) == lost


def sharing(parts_of):
    """Gives each of two vans an order, and its part of the third."""

    def script(now, plan):
        if now.announced:
            *own, shared = now.announced
            for vehicle, *loads in zip(now.vehicles, own, parts_of(shared), strict=False):
                plan[vehicle] = with_depot_stops([Stop(load, "dropoff") for load in loads])

    return Scripted(script)


THREE_FOR_TWO = day([order(id, 2) for id in "abc"], [van(f"v{n}", capacity=3) for n in (1, 2)])


@pytest.mark.parametrize("rules", [Rules(), Rules("immediately"), Rules(decision_delay=3.0)])
def test_a_plan_may_cut_a_request_to_fill_two_vans(rules, tmp_path):
    play(replace(THREE_FOR_TWO, rules=rules), sharing(lambda c: c.parts([1, 1]))).save(
        tmp_path / "run"
    )

    run = simroute.load_run(tmp_path / "run")
    assert (run.metrics["served"], run.metrics["distance"], simroute.audit(run)) == (3, 40, [])
    assert run.parts["id", "request", "size"].rows() == [("c#1", "c", 1), ("c#2", "c", 1)]


def test_a_plan_must_hold_all_the_parts():
    with pytest.raises(PlanError, match="the parts of request c do not add up to it"):
        play(THREE_FOR_TWO, sharing(lambda c: c.parts([1, 1])[:1]))


def test_a_plan_may_not_cut_a_request_that_forbids_it():
    today = replace(THREE_FOR_TWO, requests=tuple(order(id, 2, split=False) for id in "abc"))

    with pytest.raises(PlanError, match="request c may not be split"):
        play(today, sharing(lambda c: c.parts([1, 1])))


def test_an_id_that_a_part_would_have_is_refused():
    with pytest.raises(InputError, match='"a#2" has the id that a part of "a" would have'):
        World(day([order("a", 9), order("a#2", 1)]))
