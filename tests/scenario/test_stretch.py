"""Clock times repeat each day: several dates as one stretch of time, or as separate days."""

import datetime as dt
from math import inf
from pathlib import Path

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import simroute
from simroute import InputError, load_scenario

DAY = 1440
MONDAY = dt.date(2026, 6, 1)
CLOCKED = {"time_unit": "minutes", "distance_unit": "km", "network": {"speed": "60 km/h"}}
OFFICE_HOURS = {"shift": ["09:00", "17:00"]}


def orders(*times, more=""):
    """Visits 6 km from the depot, each at a day after Monday and a clock time."""
    rows = (f"{MONDAY + dt.timedelta(day)} {time},6,0" for day, time in times)
    return f"time,x,y{more}\n" + "\n".join(rows)


def played(content, **settings):
    run = simroute.run(content, settings=settings)
    assert simroute.audit(run) == []
    return run


def visits(run):
    return run.events.filter(event="visit")["time"].to_list()


def shifts(run):
    return run.shifts.select("shift_start", "shift_end").rows()


def times_by_date(content):
    loaded = load_scenario(content)
    return {date: [r.time for r in loaded.on(date).day().requests] for date in loaded.dates}


@settings(max_examples=30, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    calls=st.lists(
        st.tuples(
            st.integers(0, 400), st.integers(-20, 20), st.integers(1, 20), st.integers(0, 20)
        ),
        min_size=1,
        max_size=8,
        unique_by=lambda call: call[0],
    ),
    start=st.sampled_from([7, 21]),
    terms=st.fixed_dictionaries(
        {"count": st.integers(1, 3), "fixed_cost": st.just(25)},
        optional={"max_distance": st.just(90), "returns": st.just(False), "x": st.just(4)},
    ),
    with_break=st.booleans(),
    in_traffic=st.booleans(),
    policy=st.sampled_from(["first-free", "insertion"]),
)
def test_a_day_repeated_on_three_dates_gives_three_times_the_totals(
    scenario, calls, start, terms, with_break, in_traffic, policy
):
    def clock(hours):
        return f"{(start + hours) % 24:02}:00"

    def totals(dates):
        first = dt.datetime.combine(MONDAY, dt.time(start))
        rows = [
            {"id": n, "time": first + dt.timedelta(day, minutes=t), "x": x, "y": y + n / 77}
            | {"service": service}
            for day in range(dates)
            # A call that nobody can reach keeps the last date open as long as the others.
            for n, (t, x, y, service) in enumerate([*calls, (470, 90, 90, 0)])
        ]
        fleet = terms | {"shift": [clock(0), clock(8)]} | ({"y": 1} if "x" in terms else {})
        content = scenario(
            pl.DataFrame(rows).write_csv(),
            fleet=fleet | {"breaks": [[clock(3), clock(4), "30 min"]] * with_break},
            demand={"deadline": "50 min"},
            uncertainty={"traffic": [[clock(1), 1.6], [clock(5), 1]] * in_traffic},
            **CLOCKED,
        )
        return played(content, **{"policy.name": policy}).metrics

    one, three = totals(1), totals(3)

    for name in ("requests", "served", "distance", "travel_time", "cost"):
        assert three[name] == pytest.approx(3 * one[name]), name
    for name in ("vehicles_used", "mean_wait"):
        assert three[name] == pytest.approx(one[name]), name


def test_a_vehicle_works_each_date_and_is_one_vehicle(scenario):
    table = orders((0, "10:00"), (1, "10:00"), (3, "10:00"))
    played(scenario(table, fleet=OFFICE_HOURS, **CLOCKED)).save("run")
    run = simroute.load_run("run")

    assert visits(run) == [606, DAY + 606, 3 * DAY + 606]
    assert shifts(run) == [(day * DAY + 540, day * DAY + 1020) for day in range(4)]
    assert run.vehicles["id"].to_list() == ["v1"]
    assert run.metrics["vehicles_used"] == 1


@pytest.mark.parametrize("answer", ["later", "immediately"])
@pytest.mark.parametrize("policy", ["first-free", "insertion", "hindsight"])
def test_work_waits_for_the_morning_and_over_the_weekend(scenario, policy, answer):
    content = scenario(
        orders((3, "16:58"), (4, "20:00")),
        fleet=OFFICE_HOURS | {"weekdays": "Mon-Fri"},
        demand={"deadline": "4 days"},
        rules={"answer": answer},
        policy={"name": policy} | ({"iterations": 20} if policy == "hindsight" else {}),
        **CLOCKED,
    )
    run = played(content)

    assert visits(run) == [DAY + 546, 4 * DAY + 546]
    assert run.metrics.get("success_bound") in (None, 1)


def test_a_request_that_nobody_can_serve_adds_no_working_day(scenario):
    table = orders((0, "10:00")) + "\n2026-06-01 11:00,900,0"
    run = played(scenario(table, fleet=OFFICE_HOURS, demand={"deadline": "3 days"}, **CLOCKED))

    assert (run.metrics["served"], shifts(run)) == (1, [(540, 1020)])


def test_a_booking_for_a_day_off_is_refused_at_once(scenario):
    table = "time,x,y,earliest,latest\n" + "\n".join(
        f"2026-06-01 10:00,6,0,2026-06-{day} 10:00,2026-06-{day} 12:00" for day in ("07", "08")
    )
    keys = {"fleet": OFFICE_HOURS | {"weekdays": "Mon-Fri"}, "rules": {"answer": "immediately"}}
    run = played(scenario(table, **keys, **CLOCKED))

    assert run.events.filter(event="lost")["time", "detail"].rows() == [(600, "refused")]
    assert visits(run) == [7 * DAY + 600]


def test_one_date_with_no_deadline_stays_one_day(scenario):
    run = played(scenario(orders((0, "10:00"), (0, "18:00")), fleet=OFFICE_HOURS, **CLOCKED))

    assert (visits(run), shifts(run)) == ([606], [(540, 1020)])


def test_the_night_before_the_first_date_is_worked_only_if_requests_come_in_it(scenario):
    def nights(*times):
        return shifts(played(scenario(orders(*times), fleet={"shift": "21:00-05:00"}, **CLOCKED)))

    assert nights((0, "03:00"), (0, "22:00")) == [(0, 300), (1260, 1740)]
    assert nights((0, "22:00")) == [(1260, 1740)]


@pytest.mark.parametrize("shift", [["00:00", "24:00"], ["00:00", "00:00"], [0, inf]])
def test_a_vehicle_round_the_clock_does_not_go_home_at_midnight(scenario, shift):
    fleet = {"shift": shift, "fixed_cost": 100, "breaks": ["12:00", "12:45"]}
    run = played(scenario(orders((0, "23:58"), (2, "14:00")), fleet=fleet, **CLOCKED))

    assert visits(run)[0] == DAY + 4
    assert run.events.filter(event="break")["time"].to_list() == [720, DAY + 720, 2 * DAY + 720]
    assert run.metrics["cost"] == 3 * 100 + run.metrics["distance"]


def test_a_limit_for_the_day_starts_afresh_with_no_shift_given(scenario):
    table = orders((0, "10:00"), (1, "10:00"), (2, "10:00"))
    run = played(scenario(table, fleet={"max_distance": 12}, **CLOCKED))

    assert (run.metrics["served"], run.metrics["distance"]) == (3, 36)


def test_a_shift_keeps_its_clock_time_when_the_clocks_change(scenario):
    table = "time,x,y\n2026-03-28 10:00,6,0\n2026-03-29 10:00,6,0\n"
    run = played(scenario(table, fleet=OFFICE_HOURS, time_zone="Europe/Paris", **CLOCKED))

    assert shifts(run) == [(540, 1020), (DAY + 480, DAY + 960)]


def test_a_break_in_the_hour_that_is_skipped_starts_when_the_clocks_go_forward(scenario):
    fleet = {"shift": "23:00-07:00", "breaks": [["02:40", "03:10", "20 min"]]}
    content = scenario(
        "time,x,y\n2026-03-28 23:30,6,0\n", fleet=fleet, time_zone="Europe/Paris", **CLOCKED
    )

    assert load_scenario(content).day().vehicles[0].breaks[0][:3] == (DAY + 120, DAY + 130, 20)


def test_plain_numbers_count_from_the_date_of_their_row(scenario):
    def announced(second):
        table = f"date,time,x,y\n2026-06-01,600,6,0\n2026-06-02,{second},6,0\n"
        return visits(played(scenario(table, fleet={"shift": [540, 1020]}, **CLOCKED)))

    assert announced(610) == announced(DAY + 610) == [606, DAY + 616]
    with pytest.raises(InputError, match="Set time_unit"):
        announced(36_000)


def test_a_roster_gives_one_vehicle_several_shifts_with_their_own_terms(scenario):
    roster = (
        "id,date,shift_start,shift_end,skills\n"
        "Ida,2026-06-01,08:00,11:00,\nIDA,2026-06-01,15:00,18:00,gas\nUwe,2026-06-02,08:00,18:00,\n"
    )
    table = "time,x,y,skills\n2026-06-01 09:00,6,0,gas\n2026-06-02 09:00,6,0,\n"
    run = played(scenario(table, roster, **CLOCKED))

    assert run.vehicles["id"].to_list() == ["Ida", "Uwe"]
    assert run.events.filter(event="visit")["vehicle", "time"].rows() == [
        ("Ida", 906),
        ("Uwe", DAY + 546),
    ]


def test_a_vehicle_is_never_in_two_shifts_at_once(scenario):
    roster = "id,shift_start,shift_end\nIda,08:00,13:00\nIda,12:00,18:00\n"

    with pytest.raises(InputError, match=r'line 3, id: "Ida" has another shift'):
        simroute.run(scenario(orders((0, "10:00")), roster, **CLOCKED))


def test_a_shift_starts_late_if_its_vehicle_cannot_be_at_the_start_in_time(scenario):
    roster = "id,shift_start,shift_end,returns\nIda,08:00,12:00,no\nIda,12:01,18:00,no\n"
    run = played(scenario(orders((0, "10:00"), (0, "13:00")), roster, **CLOCKED))

    assert run.events.filter(event="shift_start")["time"].to_list() == [480, 726]


def test_weekdays_may_be_a_column_and_need_a_date(scenario):
    roster = "id,weekdays,shift_start,shift_end\nIda,Sat-Mon,09:00,17:00\nUwe,Tue Wed,09:00,17:00\n"
    run = played(scenario(orders((0, "10:00"), (1, "10:00")), roster, **CLOCKED))

    assert run.events.filter(event="visit")["vehicle"].to_list() == ["Ida", "Uwe"]
    with pytest.raises(InputError, match=r"weekdays need a date.*time_zero"):
        simroute.run(scenario("time,x,y\n10:00,1,1\n", roster, **CLOCKED))


def test_a_policy_hears_of_a_vehicle_only_when_it_is_announced(scenario):
    content = scenario("time,x,y\n5,6,0\n")
    content["fleet"] = [{"count": 1, "shift": [0, 3]}, {"count": 1, "announced": 40}]
    world, seen = load_scenario(content).world(), {}
    policy = simroute.make_policy("first-free")
    while now := world.next_decision():
        for vehicle in now.vehicles:
            seen.setdefault(vehicle.id, now.time)
        world.follow(policy.decide(now))

    assert (seen, visits(world.result())) == ({"v1": 0, "v2": 40}, [46])


@pytest.mark.parametrize(
    ("traffic", "drives"),
    [
        ([["07:00", 2], ["09:30", 1]], [6, 12, 6]),
        ([["07:00", 2], ["15:00", 3]], [6, 12, 18]),
        ([["07:00", 2], ["20:00", 0.5]], [3, 12, 3]),
        ([["22:00", 0.5], ["05:00", 1]], [3, 6, 3]),
    ],
)
def test_traffic_is_the_same_on_each_date(scenario, traffic, drives):
    table = orders((0, "10:00"), (2, "10:00"))
    day = load_scenario(scenario(table, uncertainty={"traffic": traffic}, **CLOCKED)).day()

    for start in (0, DAY, 2 * DAY):
        departures = (start + 60 * hour for hour in (2, 8, 23))
        assert [day.traffic.arrival(time, 6) - time for time in departures] == drives


def test_rates_and_hot_spots_repeat_on_each_day_of_a_generator():
    demand = {
        "kind": "poisson",
        "duration": "3 days",
        "rate": [["08:00", "30/h"], ["10:00", 0]],
        "hot_spots": [{"x": 1, "y": 1, "during": "08:00-10:00"}],
    }
    content = {"depots": {"x": 0, "y": 0}, "fleet": {"count": 1}, "demand": demand, **CLOCKED}
    day = load_scenario(content).day()

    assert {(r.time // DAY, r.time % DAY // 120) for r in day.requests} == {(0, 4), (1, 4), (2, 4)}
    assert {request.pickup.place[:2] for request in day.requests} == {(1, 1)}
    assert day.forecast.expected(0, inf).sum() == pytest.approx(3 * 60)


def test_a_saved_runs_scenario_repeats_its_clock_times_again(scenario):
    table = "time,x,y\n10:00,6,0\n34:00,0,0\n"
    keys = {"fleet": {"shift": [dt.time(9), dt.time(17)], "breaks": "12:00-12:30"}}
    played(scenario(table, uncertainty={"traffic": [["09:00", 2]]}, **keys, **CLOCKED)).save("run")
    run = simroute.load_run("run")

    assert visits(run) == [612, DAY + 600]
    assert simroute.run(run.scenario).events.equals(run.events)


def test_a_history_of_single_days_foretells_each_date(scenario):
    content = scenario(orders((0, "10:00"), (2, "10:00")), forecast={"file": "past.csv"}, **CLOCKED)
    Path("past.csv").write_text(orders((-7, "09:00"), (-7, "11:00"), (-6, "10:00"), (-6, "12:00")))
    forecast = load_scenario(content).day().forecast

    for start in (0, DAY, 2 * DAY):
        assert forecast.expected(start, start + DAY).sum() == pytest.approx(2)


def test_ids_may_begin_afresh_on_each_date(scenario):
    table = (
        "id,date,time,x,y\n1,2026-06-01,10:00,1,1\n2,2026-06-01,11:00,1,1\n1,2026-06-02,10:00,1,1"
    )

    assert played(scenario(table, **CLOCKED)).requests["id"].to_list() == [
        "1 (2026-06-01)",
        "2",
        "1 (2026-06-02)",
    ]


@pytest.mark.parametrize(
    ("fleet", "deadline", "expected"),
    [
        (OFFICE_HOURS, "2 days", {"2026-06-04": [1000], "2026-06-05": [-422, 180]}),
        (OFFICE_HOURS, "1 h", {"2026-06-04": [1000, 1018], "2026-06-05": [180]}),
        ({"shift": "16:00-04:00"}, "1 h", {"2026-06-04": [1000, 1018, DAY + 180]}),
        (
            OFFICE_HOURS | {"weekdays": ["Thursday", "Sunday"]},
            "3 days",
            {"2026-06-04": [1000], "2026-06-07": [1018 - 3 * DAY, 180 - 2 * DAY]},
        ),
    ],
)
def test_a_request_belongs_to_the_first_separate_day_that_could_serve_it(
    scenario, fleet, deadline, expected
):
    table = orders((3, "16:40"), (3, "16:58"), (4, "03:00"))
    demand = {"days": "separate", "deadline": deadline}

    assert times_by_date(scenario(table, fleet=fleet, demand=demand, **CLOCKED)) == expected


def test_a_request_from_the_evening_before_keeps_its_deadline_and_its_wait(scenario):
    demand = {"days": "separate", "deadline": "16 h"}
    run = played(scenario(orders((0, "20:00")), fleet=OFFICE_HOURS, demand=demand, **CLOCKED))

    assert (run.date, run.requests["dropoff_latest"].item()) == ("2026-06-02", 12 * 60)
    assert run.metrics["mean_wait"] == 13 * 60 + 6


def test_a_study_of_separate_days_loses_no_request_when_the_shift_is_swept(scenario):
    demand = {"days": "separate", "deadline": "1 day"}
    content = scenario(orders((0, "10:00"), (1, "19:00")), demand=demand, **CLOCKED)
    sweep = {"fleet.shift": [["09:00", "17:00"], ["09:00", "21:00"]]}
    study = simroute.study(
        {"scenario": content, "policies": ["first-free"], "sweep": sweep}, workers=1
    )

    assert study.results["served"].to_list() == [1, 0, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ([["23:30", "00:15"]], [(1410, 1410, 45)]),
        (["01:00", "01:20"], [(1500, 1500, 20)]),
        (["23:00-23:10", "02:00 to 02:30"], [(1380, 1380, 10), (1560, 1560, 30)]),
        ([["01:00", "25 min"]], [(1500, 1500, 25)]),
        ([["23:30", "01:00", 15]], [(1410, 1500, 15)]),
        ("23:30-00:15", [(1410, 1410, 45)]),
    ],
)
def test_a_break_is_written_in_the_same_ways_as_a_key_and_in_a_cell(scenario, written, expected):
    def breaks(**tables):
        [van] = load_scenario(scenario(orders((0, "22:30")), **tables, **CLOCKED)).day().vehicles
        return [each[:3] for each in van.breaks]

    cell = str(written).replace("', '02", "; 02").replace("'", "")

    assert breaks(fleet={"shift": "22:00-06:00", "breaks": written}) == expected
    assert breaks(vans=f'shift_start,shift_end,breaks\n22:00,06:00,"{cell}"\n') == expected


def test_a_job_is_not_begun_before_one_that_it_follows_on_a_later_date(scenario):
    table = "id,time,x,y,earliest,after\nfit,0,6,0,33:30,\ncheck,0,6,0,,fit\n"
    run = played(scenario(table, fleet=OFFICE_HOURS, demand={"kind": "jobs"}, **CLOCKED))

    assert visits(run) == [DAY + 570, DAY + 570]


def test_a_loss_on_a_later_date_is_explained_by_that_dates_shift(scenario):
    table = "id,time,x,y\na,2026-06-01 10:00,6,0\nfar,2026-06-02 10:00,60,0\n"
    run = played(scenario(table, fleet=OFFICE_HOURS, demand={"deadline": 30}, **CLOCKED))

    assert run.events.filter(event="lost")["detail"].to_list() == ["out-of-reach"]
    assert "off duty" not in str(simroute.explain(run, "far"))
