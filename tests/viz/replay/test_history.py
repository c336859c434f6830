"""What a replay says that vehicles did: their moves, their activities, and the notes on them."""

import polars as pl
import pytest

import simroute
from simroute import Charge, Charger, Move, Request, Side, Stop, Wait
from simroute.model.dispatch.snapshot import Rules
from simroute.model.request import SizeDistribution
from simroute.model.truth import Truth
from simroute.policies.stations import hops
from simroute.world.disruptions import Disruptions
from simroute_viz.replay.history.activities import ACTIVITIES, TRAVELLING_LOADED
from simroute_viz.replay.history.timeline import BARS
from tests.mixed_days import mixed_day
from tests.stories import Scripted, at, day, play, van, visit

REASON = "the harbour is expected to be busy for the rest of the afternoon"
NOTE = f"vehicle v1 moves ahead of demand: {REASON}"


def scene_of(run):
    return simroute.replay(run)._scenes[0]


def bars_of(run):
    starts, bars = scene_of(run).timeline.select("start", "bar").row(0)
    return [(start, BARS[bar].name) for start, bar in zip(starts, bars, strict=True)]


def drawn(run, time, legend):
    """The first trace of a still that stands for an entry of the legend."""
    return next(simroute.replay(run).figure(time).select_traces({"legendgroup": legend}))


def following(steps, requests, **details):
    """A run whose one vehicle is given `steps(now)` at the start, and any request as it comes."""

    def script(now, plan):
        vehicle = now.vehicles[0]
        if now.time == 0:
            plan[vehicle] = steps(now)
        for request in now.unassigned:
            plan[vehicle] = ()
            plan.append(vehicle, request)

    return play(day(requests, **details), Scripted(script))


def to_the_harbour(now):
    return hops(now, at(0), at(100), trip=240, reason=REASON)


def test_a_move_in_ten_hops_is_one_line_one_note_and_one_bar():
    run = following(to_the_harbour, [visit("a", 110, time=150)])
    reason = drawn(run, 25, "reasons")

    assert run.events.filter(event="move").height == 10
    assert scene_of(run).notes.rows() == [(0, NOTE)]
    assert bars_of(run)[:3] == [(0, "anticipatory move"), (100, "standing by"), (150, "travelling")]
    line = drawn(run, 25, "anticipatory move").x
    assert (line[0], line[-2]) == (25, 100)
    assert (reason.x, reason.text[0].replace("<br>", " ")) == ((100,), REASON)


def test_a_move_that_is_given_up_still_shows_where_it_was_meant_to_go():
    run = following(to_the_harbour, [visit("a", -10, time=35)])

    assert run.events.filter(event="arrive")["x"].max() == 40
    assert drawn(run, 25, "goal of a move").x == (100,)


def test_where_the_log_names_no_goals_hops_for_one_reason_lead_to_the_last():
    steps = [Move(at(10), "north"), Move(at(20), "north"), Move(at(5), "south")]
    run = following(lambda now: steps, [visit("a", 0, time=90)])

    assert [drawn(run, time, "goal of a move").x for time in (5, 15, 25)] == [(20,), (20,), (5,)]
    assert scene_of(run).notes["time"].to_list() == [0, 20]


@pytest.mark.parametrize(
    ("steps", "moves"),
    [
        ([Move(at(10), "", at(30)), Wait(15), Move(at(20), "", at(30))], 1),
        ([Move(at(10), "", at(30)), Move(at(20), "", at(40))], 2),
        ([Move(at(10), "north"), Move(at(20), "north"), Move(at(5), "south")], 2),
        ([Move(at(10), "north"), Wait(15), Move(at(20), "north")], 2),
    ],
    ids=["a pause on the way to a goal", "another goal", "another reason", "a pause and no goal"],
)
def test_the_metric_counts_the_moves_that_the_replay_shows(steps, moves):
    run = following(lambda now: steps, [visit("a", 0, time=90)])
    notes = scene_of(run).notes.filter(pl.nth(1).str.contains("moves ahead"))

    assert run.metrics["anticipatory_moves"] == notes.height == moves


def test_a_vehicle_waits_only_for_a_window_or_on_purpose():
    calls = [visit("a", 10, time=20, earliest=40, service=5), visit("b", 10, time=90)]
    run = following(lambda now: [Wait(8, "for news")], calls)

    assert bars_of(run)[:6] == [
        (0, "waiting"),
        (8, "idle"),
        (20, "travelling"),
        (30, "waiting"),
        (40, "serving"),
        (45, "idle"),
    ]
    assert drawn(run, 35, "vehicle").hovertext[0].endswith("waiting to serve a")
    assert drawn(run, 60, "idle").hovertext[0].endswith("idle where it served a")


@pytest.mark.parametrize("diversion", [False, True])
def test_a_vehicle_whose_request_is_cancelled_is_idle_where_it_stops(diversion):
    odds = Disruptions(cancel_share=1, cancel_after=1)
    calls = [visit("a", 30), visit("b", 30, time=200)]
    run = play(day(calls, disruptions=odds, rules=Rules(diversion=diversion)))

    assert [name for _, name in bars_of(run)[:2]] == ["travelling", "idle"]
    notes = scene_of(run).notes.filter(pl.col("time") < 200)["text"].to_list()
    assert notes == ["request a is cancelled", *["vehicle v1 stops on its way"] * diversion]


def test_a_breakdown_on_the_way_is_no_change_of_course():
    odds = Disruptions(breakdown_every=50, repair_time=5)
    run = play(day([visit("a", 300)], [van(shift_end=900)], disruptions=odds))
    scene = scene_of(run)

    assert run.events.filter(detail="diverted").height
    assert set(scene.notes["text"]) == {"vehicle v1 breaks down", "vehicle v1 is repaired"}
    assert "diversion" not in scene.marks


@pytest.mark.parametrize(
    ("side", "failure", "restock"),
    [
        ("dropoff", "runs out at request b, 3 short", "refills"),
        ("pickup", "is full at request b, and leaves 3 behind", "empties its load"),
    ],
)
def test_a_tanker_runs_out_and_a_refuse_lorry_is_full(side, failure, restock):
    sizes = SizeDistribution("empirical", 4, 0, (1, 7))
    calls = [
        Request(id, **{side: Side(at(x))}, size=4, size_distribution=sizes)
        for id, x in (("a", 10), ("b", 11))
    ]

    def both_in_one_trip(now, plan):
        if now.time == 0:
            stops = [Stop(call, action) for action in ("pickup", "dropoff") for call in now.waiting]
            plan[now.vehicles[0]] = stops

    today = day(calls, [van(capacity=11)], truth=Truth(sizes={"a": 7, "b": 7}))
    run = play(today, Scripted(both_in_one_trip))
    notes = set(scene_of(run).notes["text"])

    assert notes == {f"vehicle v1 {failure}", f"vehicle v1 {restock} at the depot"}
    assert failure.replace(" at request b", "") in str(simroute.explain(run, "b"))


@pytest.mark.parametrize("seed", range(8))
def test_under_any_rules_the_bars_of_travel_add_up_to_the_time_driven(seed):
    run = play(mixed_day(seed), simroute.make_policy("first-free", idle="cover"))
    bars = scene_of(run).timeline.explode("start", "end", "bar")
    on_the_way = {BARS.index(activity.bar) for activity in ACTIVITIES.values() if activity.leg}
    driven = bars.filter(pl.col("bar").is_in([*on_the_way, BARS.index(TRAVELLING_LOADED)]))

    assert (driven["end"] - driven["start"]).sum() == pytest.approx(run.metrics["travel_time"])


def test_the_bad_day_has_the_breakdowns_and_cancellations_that_it_promises():
    figures = simroute.run("bad-day", "first-free").metrics

    assert min(figures["breakdowns"], figures["lost_cancelled"]) >= 2


def test_a_vehicle_stands_still_on_the_map_while_it_rests_in_the_middle_of_a_leg():
    run = play(day([visit("far", 30)], [van(max_driving=(10.0, 5.0), returns=False)]))

    times, xs = scene_of(run).tracks.select("time", "x").row(0)
    assert list(zip(times, xs, strict=True))[-5:] == [
        (10, 10),
        (15, 10),
        (25, 20),
        (30, 20),
        (40, 30),
    ]
    assert bars_of(run)[:3] == [(0, "travelling"), (10, "on a break"), (15, "travelling")]


def test_a_queue_for_a_plug_is_in_the_timeline_and_counted_at_the_charger():
    terms = {"battery": 50.0, "returns": False, "chargers": (Charger("c", at(0), 1.0, plugs=1),)}
    fleet = [van("v1", place=at(12), **terms), van("v2", place=at(10), **terms)]

    def all_charge(now, plan):
        for vehicle in now.vehicles if now.time == 0 else ():
            plan[vehicle] = [Charge("c")]

    run = play(day([visit("a", 1, time=40, latest=40)], fleet), Scripted(all_charge))

    assert bars_of(run)[:3] == [(0, "travelling"), (12, "queueing"), (20, "charging")]
    assert [drawn(run, time, "charger").text for time in (15, 25)] == [("1 in queue",), ("",)]
