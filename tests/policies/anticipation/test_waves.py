"""Deliveries that come many at a time."""

import pytest

from simroute import Plane, Request, Side, make_policy
from simroute.demand.history import HistoryForecast
from simroute.model.dispatch.snapshot import Rules
from simroute.policies.anticipation.waits import HELD_BACK
from tests.stories import at, day, play, story, van, visit


def deliver(id, x, time, by):
    return Request(id, dropoff=Side(at(x), latest=by), time=time, required=True)


@pytest.mark.parametrize(
    ("others", "rules"),
    [
        ([], Rules()),
        ([], Rules(decision_delay=1)),
        ([visit(f"call{n}", 0, 20 * n) for n in range(1, 6)], Rules()),
    ],
    ids=["alone", "with a delay", "among other work"],
)
@pytest.mark.parametrize("name", ["anticipate", "ea-hybrid"])
def test_a_delivery_is_held_back_for_the_wave_that_goes_its_way(name, others, rules):
    wave = [deliver(f"w{n}", 50 + n, 200, 400) for n in range(5)]
    morning = [deliver(f"urgent{n}", -20 - n, 0, 50) for n in range(5)]
    requests = [*morning, deliver("patient", 52, 0, 400), *others, *wave]
    forecast = HistoryForecast([[*morning, *wave]], Plane())
    today = day(requests, [van(f"v{n}") for n in range(3)], forecast=forecast, rules=rules)

    run = play(today, make_policy(name, iterations=5))

    loaded = {id: time - rules.decision_delay for time, _, id in story(run, "pickup")}
    assert (loaded["urgent0"], loaded["patient"]) == (0, 200)
    assert run.metrics["distance"] == 2 * 24 + 2 * 54
    assert HELD_BACK in run.events.filter(event="wait")["detail"]
