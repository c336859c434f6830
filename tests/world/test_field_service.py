from dataclasses import replace

import polars as pl
import pytest

from simroute import (
    DEPOT,
    SUPPLIES,
    Break,
    InputError,
    Job,
    Move,
    PlanError,
    Request,
    Side,
    SizeDistribution,
    Stop,
    Technician,
    World,
    audit,
    load_run,
    replay,
)
from simroute.model.dispatch.snapshot import Rules
from simroute.model.truth import Truth
from simroute.world.disruptions import Disruptions
from tests.field_days import field_day
from tests.stories import Scripted, at, collect, day, losses, play, story, van, visit

LUNCH = Break(20, 40, 10)


def technician(id="t1", shift_end=500, **terms):
    own = Technician(**{name: terms.pop(name) for name in Technician._fields if name in terms})
    return van(id, depot=None, shift_end=shift_end, technician=own, **terms)


def job(id, x, service=10, time=0, earliest=0, latest=999, **terms):
    return visit(id, x, time, earliest, latest, service, job=Job(**terms))


def given(*routes):
    """A policy that hands out these jobs and moves in the morning."""

    def script(now, plan):
        for vehicle, route in zip(
            now.vehicles, routes if len(policy.seen) == 1 else (), strict=False
        ):
            plan[vehicle] = [
                step if isinstance(step, Move) else Stop(step, "visit") for step in route
            ]

    policy = Scripted(script)
    return policy


def starts(run):
    return {request: time for time, _, request in story(run, "visit")}


def test_a_quick_worker_finishes_early():
    run = play(day([job("a", 5, service=30)], [technician(efficiency=1.5)]))

    assert story(run, "visit", "finish") == [(5, "visit", "a"), (5 + 20, "finish", "a")]


def test_lunch_is_put_off_until_the_next_job_would_end_too_late():
    run = play(
        day([job("a", 5, 20), job("b", 10, 10), job("c", 10, 1)], [technician(breaks=(LUNCH,))])
    )

    assert starts(run) == {"a": 5, "b": 30, "c": 50}
    assert story(run, "break", "resume") == [(40, "break", 10), (50, "resume", 10)]


def test_lunch_fills_a_wait_or_an_idle_spell():
    for later in (job("a", 5, 1, earliest=30), job("a", 0, 1, time=30)):
        run = play(day([later], [technician(breaks=(LUNCH,))]))

        assert (story(run, "break")[0][0], starts(run)) == (20, {"a": 30})


def test_overtime_lateness_and_an_unmet_preference_have_their_prices():
    late = job("a", 20, 30, due=15, late_cost=2, late_fee=100, preferred="t2", preference=7)
    crew = [technician(overtime_from=60, overtime_cost=3), technician("t2")]
    metrics = play(day([late], crew), given([late])).metrics

    assert metrics["cost"] == 40 + (100 + 2 * 5) + 7 + 3 * 10
    names = ("served", "jobs_overdue", "lateness", "not_preferred", "overtime")
    assert [metrics[name] for name in names] == [1, 1, 5, 1, 10]


def test_an_idle_technician_is_home_before_overtime():
    run = play(day([job("a", 20), job("b", 1, time=200)], [technician(overtime_from=100)]))

    assert story(run, "shift_end") == [(100, "shift_end", 0)]


def test_parts_run_out_and_the_store_has_more():
    jobs = [job(id, 10, parts=(("seal", 1),)) for id in "ab"]
    van_with_one = {"parts": (("seal", 1),), "store_time": 5}

    assert losses(play(day(jobs, [technician(**van_with_one)]))) == {"b": "passed-over"}
    run = play(day(jobs, [technician(**van_with_one, store=at(14))]))
    assert story(run, "supplies") == [(24, "supplies", 14)]
    assert starts(run) == {"a": 10, "b": 24 + 5 + 4}


@pytest.mark.parametrize(
    ("route", "rule"),
    [
        ([job("a", 5, tools=frozenset(["saw"]))], "lacks a tool or a part for request a"),
        ([job("a", 5, technician="t2")], "request a is for technician t2 alone"),
        ([Move(at(3), SUPPLIES), job("a", 5)], "calls for supplies away from its store"),
    ],
)
def test_an_impossible_plan_stops_the_run(route, rule):
    crew = [technician(store=at(9)), technician("t2")]
    with pytest.raises(PlanError, match=rule):
        play(day(route[-1:], crew), given(route))


FIRST, SECOND = job("a", 10, 30), job("b", -5, after=("a",))
PAIR = [technician(), technician("t2")]


def test_a_job_waits_on_site_for_one_of_another_technician_even_if_that_overruns():
    assert starts(play(day([FIRST, SECOND], PAIR), given([FIRST], [SECOND]))) == {"a": 10, "b": 40}
    for seed in range(4):
        unsure = day([FIRST, SECOND], PAIR, disruptions=Disruptions(service_cv=0.5), seed=seed)
        run = play(unsure, given([FIRST], [SECOND]))

        assert starts(run)["b"] == story(run, "finish")[0][0] != 40


def test_a_job_that_could_never_start_or_not_in_the_shift_is_handed_back():
    short = [technician(), technician("t2", shift_end=50)]
    for crew, routes in ((PAIR, [[SECOND, FIRST]]), (short, [[FIRST], [SECOND]])):
        run = play(day([FIRST, SECOND], crew), given(*routes))

        assert (story(run, "decline"), starts(run)) == ([(0, "decline", "b")], {"a": 10})


def test_a_call_at_the_store_that_a_delay_rules_out_takes_its_jobs_along():
    jobs = [job("a", 1, 20), job("b", 1, 1, tools=frozenset(["saw"])), job("c", 1, 1)]
    crew = [technician(shift_end=43, store=at(10))]
    unsure = (day(jobs, crew, disruptions=Disruptions(service_cv=0.3), seed=n) for n in range(20))
    runs = [play(each, given([jobs[0], Move(at(10), SUPPLIES), *jobs[1:]])) for each in unsure]

    assert {"".join(starts(run)) for run in runs} >= {"abc", "ac"}


def test_the_followers_of_a_lost_job_are_lost_with_it():
    jobs = [job("a", 10, latest=5), SECOND, job("c", 1, time=50, after=("b",))]

    assert losses(play(day(jobs, PAIR))) == {"a": "out-of-reach", "b": "blocked", "c": "blocked"}


def test_a_job_that_changes_hands_is_a_priced_change():
    jobs = [FIRST, moved := job("b", 12), job("news", 0, time=1, latest=1)]

    def script(now, plan):
        if now.time == 0:
            plan[now.vehicles[0]] = Stop(FIRST, "visit"), Stop(moved, "visit")
        elif now.time == 1:
            plan.remove(moved)
            plan.append(now.vehicles[1], moved)

    run = play(day(jobs, PAIR, rules=Rules(change_cost=5)), Scripted(script))

    assert run.events.filter(event="change").select("vehicle", "detail").rows() == [("t1", "t2")]
    assert (run.metrics["schedule_changes"], run.metrics["cost"]) == (1, 20 + 24 + 5)


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        ([collect("a", 5, job=Job())], "carries no loads"),
        ([job("a", 1, after=("b",)), SECOND], "wait for each other"),
        ([job("a", 1, time=9), SECOND], 'job "a" is announced later'),
        ([job("a", 1, preferred="t3")], 'no technician "t3"'),
    ],
)
def test_a_day_that_makes_no_sense_is_refused(requests, message):
    with pytest.raises(InputError, match=message):
        World(day(requests, PAIR))


@pytest.mark.parametrize("disrupted", [False, True])
def test_random_days_pass_the_audit_and_each_job_ends_once(disrupted):
    for seed in (*range(40), 384):  # In the last, a job that cannot start holds a part.
        run = play(field_day(seed, disrupted))

        assert run.events.filter(pl.col("event").is_in(["served", "lost"])).height == 16


@pytest.fixture(scope="module")
def full_run():
    terms = {"tools": frozenset(["saw"]), "parts": (("seal", 1.0),)}
    jobs = [job("a", 10, 25, **terms), job("<b>", 12, after=("a",), due=20, **terms)]
    return play(day(jobs, [technician(breaks=(LUNCH,), store=at(11), store_time=2, **terms)]))


def _breaks(**fields):
    return {"breaks": pl.col("breaks").list.eval(pl.element().struct.with_fields(**fields))}


@pytest.mark.parametrize(
    ("table", "change", "rule"),
    [
        ("vehicles", {"efficiency": 2.0}, "service"),
        ("vehicles", _breaks(latest=21.0), "break"),
        ("vehicles", _breaks(duration=11.0), "break"),
        ("vehicles", {"breaks": pl.concat_list("breaks", "breaks")}, "break"),
        ("vehicles", {"tools": pl.col("tools").list.head(0)}, "tools"),
        ("vehicles", {"parts": pl.col("parts").list.head(0)}, "parts"),
        ("vehicles", {"store_x": 3.0}, "place"),
        ("requests", {"technician": pl.lit("t2")}, "technician"),
        ("requests", {"after": pl.col("after").reverse()}, "precedence"),
    ],
)
def test_the_audit_catches_each_broken_rule(full_run, table, change, rule):
    edited = replace(full_run, **{table: getattr(full_run, table).with_columns(**change)})

    assert {violation.rule for violation in audit(edited)} == {rule}


def test_a_saved_run_keeps_its_metrics_and_shows_in_the_replay(full_run, tmp_path):
    full_run.save(tmp_path / "run")
    page = replay(tmp_path / "run")

    def shown(time):
        return str(page.figure(time).to_dict())

    assert load_run(tmp_path / "run").metrics == full_run.metrics
    assert "taking tools and parts" in shown(37)
    assert "on a break: lunch" in shown(45)
    assert "request &#60;b&#62;" in shown(30)
    assert "due at 20.0; after a; tools saw; parts seal" in shown(30)


def test_a_technician_who_has_run_out_restocks_though_the_shift_is_over():
    """It takes 5 at a time, so a delivery of 18 takes four trips of 10 each way."""
    sizes = SizeDistribution("normal", 4, 2)
    oil = Request("oil", Side(DEPOT), Side(at(10)), size=4, size_distribution=sizes)
    fitter = van(capacity=5, shift_end=45, technician=Technician())
    run = play(day([oil], [fitter], truth=Truth(sizes={"oil": 18})))

    assert [time for time, *_ in story(run, "dropoff")] == [10, 30, 50, 70]
