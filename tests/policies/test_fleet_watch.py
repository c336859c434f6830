import pytest

from simroute import Snapshot, World, make_policy
from simroute.policies.fleet_watch import FleetWatch
from simroute.world.dispatching import fleet_view
from tests.mixed_dates import over_several_dates
from tests.mixed_days import Chance, mixed_day
from tests.stories import day, van, visit


def decisions(today):
    world, policy = World(today), make_policy("first-free")
    while now := world.next_decision():
        yield now
        world.follow(policy.decide(now))


class Mirror:
    """The fleet, as the changes alone tell it."""

    def __init__(self):
        self.watch, self.fleet = FleetWatch(), {}

    def agrees_with(self, now):
        afresh, changed = self.watch.changes(now)
        self.fleet = {} if afresh else self.fleet
        self.fleet |= {vehicle.id: (vehicle, route) for vehicle, route in changed}
        in_order = [self.fleet[id] for id in self.watch.ranks]
        return in_order == [(vehicle, now.routes[vehicle.id]) for vehicle in now.vehicles]


@pytest.mark.parametrize("history", [1, 200])
def test_the_changes_add_up_to_the_fleet_however_often_they_are_read(history, monkeypatch):
    monkeypatch.setattr(fleet_view, "_HISTORY_PER_VEHICLE", history)
    for seed in range(25):
        today, often, rarely = mixed_day(seed), Mirror(), Mirror()
        if seed % 2 and not today.routes:
            today = over_several_dates(today, Chance(seed, 2))
        for number, now in enumerate(decisions(today)):
            assert often.agrees_with(now)
            assert number % 3 or rarely.agrees_with(now)


def test_vehicles_that_stand_still_are_not_named():
    calls, watch = [visit("a", 10, time=5), visit("b", 12, time=50)], FleetWatch()
    today = day(calls, [van("v1"), van("v2"), van("v3")])
    named = [[vehicle.id for vehicle, _ in watch.changes(now)[1]] for now in decisions(today)]

    assert named[0] == ["v1", "v2", "v3"]
    assert {id for ids in named[1:] for id in ids} == {"v1"}


def test_a_watch_may_be_shown_the_snapshots_of_several_worlds_in_turn():
    mirror, others = Mirror(), decisions(mixed_day(2))
    for now, other in zip(decisions(mixed_day(1)), others, strict=False):
        assert all(map(mirror.agrees_with, (now, other, Snapshot(*now))))
