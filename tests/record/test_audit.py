from dataclasses import replace

import polars as pl
import pytest

from simroute import Request, Side, audit
from tests.stories import at, collect, day, play, van

RUN = play(
    day(
        [
            collect("a", 10),
            Request("b", Side(at(5), earliest=40, service=2), Side(at(8), latest=50)),
        ],
        [van(capacity=1, shift_end=100)],
    )
)


def rules(**changes):
    return {violation.rule for violation in audit(replace(RUN, **changes))}


def edited(event, request, **values):
    chosen = (pl.col("event") == event) & (pl.col("request") == request)
    changes = {k: pl.when(chosen).then(pl.lit(v)).otherwise(k) for k, v in values.items()}
    return RUN.events.with_columns(**changes)


def test_a_teleport_to_a_stop_is_caught():
    legless = RUN.events.filter(~pl.col("event").is_in(["depart", "arrive"]))

    assert "teleport" in rules(events=legless)


def test_each_shift_is_held_to_its_own_terms_and_never_overlaps_the_next():
    today = day([collect("a", 10), collect("b", 10, time=200)], [van(shift_end=100)])
    run = play(replace(today, later_shifts=(van(shift_start=200, shift_end=300),)))
    short = run.later_shifts.with_columns(shift_end=205.0)
    unended = run.events.remove(event="shift_end", time=100)

    assert (run.metrics["served"], audit(run)) == (2, [])
    assert {found.rule for found in audit(replace(run, later_shifts=short))} == {"shift"}
    assert "sequence" in {found.rule for found in audit(replace(run, events=unended))}


def test_a_leg_driven_too_fast_is_caught():
    halved = RUN.events.with_columns(pl.col("time") / 2)

    assert "teleport" in rules(events=halved)


def test_an_overload_is_caught():
    assert "overload" in rules(events=edited("pickup", "a", amount=2.0))
    assert "overload" in rules(events=RUN.events.remove(event="dropoff", request="a"))
    assert rules(vehicles=RUN.vehicles.with_columns(capacity=0.5)) == {"overload"}


def test_an_early_pickup_is_caught():
    assert "early" in rules(events=edited("pickup", "b", time=25.0))


def test_a_double_delivery_is_caught():
    again = RUN.events.filter(event="dropoff", request="a")
    events = pl.concat([RUN.events, again]).sort("time", maintain_order=True)

    assert "delivery" in rules(events=events)


def test_a_late_request_counted_as_served_is_caught():
    assert rules(requests=RUN.requests.with_columns(dropoff_latest=44.0)) == {"outcome"}


def test_a_request_with_no_end_is_caught():
    assert rules(events=RUN.events.remove(event="served")) == {"outcome"}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"shift_end": 50.0}, "shift"),
        ({"shift_start": 1.0}, "shift"),
        ({"max_distance": 35.0}, "limit"),  # It drives 10 + 10 + 5 + 3 + 8.
        ({"max_duration": 37.0}, "limit"),
        ({"depot_x": 1.0}, "return"),
    ],
)
def test_a_vehicle_beyond_its_terms_is_caught(change, rule):
    assert rule in rules(vehicles=RUN.vehicles.with_columns(**change))


def test_a_missing_skill_is_caught():
    assert rules(requests=RUN.requests.with_columns(skills=pl.lit(["crane"]))) == {"skills"}


def test_a_violation_says_when_who_and_what():
    [first, *_] = audit(replace(RUN, vehicles=RUN.vehicles.with_columns(capacity=0.5)))

    assert str(first) == (
        "time 10, vehicle v1, request a: overload: a load of 1 is over the capacity of 0.5"
    )
