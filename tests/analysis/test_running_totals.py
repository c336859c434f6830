"""The energy, trips and rests that an explanation reads from the log are what the policy saw."""

from dataclasses import replace

import pytest

from simroute import World, make_policy
from simroute.analysis.explaining.history import History
from simroute.analysis.explaining.situation import situation
from tests.mixed_days import mixed_day, with_further_rules

FIELDS = ("energy_used", "to_load", "trips", "stops", "at_wheel", "breaks_taken")


def test_each_vehicle_is_restored_as_it_was_when_a_request_was_announced():
    used = set()
    for seed in range(80):
        day = with_further_rules(mixed_day(seed), seed)
        world = World(replace(day, rules=day.rules._replace(decision_delay=0.0)))
        policy, shown = make_policy("first-free"), {}
        while now := world.next_decision():
            shown.setdefault(now.time, now.vehicles if now.announced else ())
            world.follow(policy.decide(now))
        history = History(world.result().by_part)

        for time, fleet in shown.items():
            for vehicle in (v for v in fleet if v.terms.has_range_or_trip_rules):
                restored = situation(history, vehicle.id, time).vehicle
                true, read = ([float(getattr(v, f)) for f in FIELDS] for v in (vehicle, restored))
                assert read == pytest.approx(true, abs=1e-6), (seed, time, vehicle.id)
                used |= {name for name, value in zip(FIELDS, true, strict=True) if value}
    assert used >= set(FIELDS) - {"to_load"}
