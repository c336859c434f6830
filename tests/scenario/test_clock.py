"""One clock and one set of units, for every file and every key."""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import simroute
from simroute import InputError, load_scenario

ZURICH = ZoneInfo("Europe/Zurich")
MINUTES = {"time_unit": "minutes"}


def day_of(content, **settings):
    return load_scenario(content, settings).day()


def shifts(day):
    return [(vehicle.shift_start, vehicle.shift_end) for vehicle in day.vehicles]


SPELLINGS = {
    "iso": lambda t: f"{t:%Y-%m-%d %H:%M}",
    "offset": lambda t: t.isoformat(),
    "utc": lambda t: f"{t.astimezone(dt.UTC):%Y-%m-%dT%H:%M:%S}Z",
    "new york": lambda t: t.astimezone(ZoneInfo("America/New_York")).isoformat(),
    "german": lambda t: f"{t:%d.%m.%Y %H:%M} Uhr",
    "american": lambda t: f"{t:%m/%d/%Y %I:%M:%S %p}",
    "words": lambda t: f"{t:%a %d %b %Y at %H:%M}",
    "japanese": lambda t: f"{t.year}年{t.month}月{t.day}日 {t:%H:%M}",
    "clock": lambda t: f"{t:%H:%M}",
    "unix": lambda t: f"{t.timestamp():.0f}",
    "excel": lambda t: (t.replace(tzinfo=None) - dt.datetime(1899, 12, 30)) / dt.timedelta(1),
}


def table_of(rows, moments, spelling):
    """Rows with their moments in one spelling, and the keys that such a table needs."""
    table = [row | {name: SPELLINGS[spelling](row[name]) for name in moments} for row in rows]
    if spelling == "clock":
        table = [
            r | {"date": f"{o[moments[0]]:%d.%m.%Y}"} for r, o in zip(table, rows, strict=True)
        ]
    keys = {"timestamps": spelling} if spelling in ("unix", "excel") else {}
    return pl.DataFrame(table).write_csv(), keys


@settings(max_examples=80, suppress_health_check=list(HealthCheck))
@given(
    date=st.sampled_from([(2026, 1, 15), (2026, 3, 29), (2026, 10, 25)]),
    calls=st.lists(
        st.tuples(st.integers(240, 1200), st.integers(-9, 9), st.integers(1, 9), st.integers(0, 9)),
        min_size=1,
        max_size=6,
    ),
    spellings=st.tuples(*[st.sampled_from(list(SPELLINGS))] * 2),
    unit=st.sampled_from([("seconds", 1), ("minutes", 60), ("hours", 3600)]),
    speed=st.sampled_from(["36 km/h", "10 m/s", "600 metres a minute"]),
    fleet_in_file=st.booleans(),
    among_other_days=st.booleans(),
)
def test_the_same_day_written_in_any_way_gives_the_same_log(
    scenario, date, calls, spellings, unit, speed, fleet_in_file, among_other_days
):
    midnight = dt.datetime(*date, tzinfo=ZURICH)

    def at(minutes, days=0):
        return midnight + dt.timedelta(days, minutes=minutes)

    def elapsed(minutes):
        return (at(minutes).timestamp() - midnight.timestamp()) / 60

    def order(number, x, y, **times):
        return {"id": f"r{number}", "x": x, "y": y + 0.013 * number, **times}

    # No two things happen at one moment, whose order rounding could then decide.
    calls = [(time, *rest) for time, rest in {c[0] // 2 * 2 + 1: c[1:] for c in calls}.items()]
    plain = [
        order(n, x, y, time=elapsed(t), latest=elapsed(t + 45), service=service)
        for n, (t, x, y, service) in enumerate(calls)
    ]
    keys = {"network": {"speed": 0.6}, "fleet": {"shift": [elapsed(360), elapsed(1142)]}}
    expected = simroute.run(scenario(pl.DataFrame(plain).write_csv(), **keys)).events

    days = (1, 0, -2) if among_other_days else (0,)
    rows = [
        order(n, x, y, time=at(t, d), latest=at(t + 45, d), service=f"{service * 60} s")
        for d in days
        for n, (t, x, y, service) in enumerate(calls)
    ]
    orders, demand = table_of(rows, ["time", "latest"], spellings[0])
    vans, fleet = None, {"shift": ["06:00", "7:02 pm"]}
    if fleet_in_file:
        rows = [{"id": "v1", "shift_start": at(360, d), "shift_end": at(1142, d)} for d in days]
        vans, fleet = table_of(rows, ["shift_start", "shift_end"], spellings[1])
    demand |= {"day": midnight.date()} if among_other_days else {}
    clock = {"time_unit": unit[0], "time_zone": "Europe/Zurich", "distance_unit": "km"}
    run = simroute.run(
        scenario(orders, vans, network={"speed": speed}, fleet=fleet, demand=demand, **clock)
    )

    minutes = pl.when(event="finish").then(unit[1] / 60).otherwise(1.0)
    found = run.events.with_columns(pl.col("time") * unit[1] / 60, pl.col("amount") * minutes)
    assert_frame_equal(found, expected)
    first = min(call[0] for call in calls)
    assert run.units.moment(run.requests["time"].min() + 1e-9).strftime("%F %R") == (
        f"{at(first):%F %R}"
    )


@pytest.mark.parametrize(
    ("time", "vans", "keys", "expected"),
    [
        ("2026-05-02 00:30", "2026-05-01 21:00,2026-05-02 05:00", {}, (30, 0, 300)),
        ("2026-05-01 18:00", "2026-05-02 07:00,2026-05-02 09:00", {}, (1080, 1860, 1980)),
        ("2026-05-01T09:30+03:00", "2026-05-01T06:00Z,2026-05-01T07:00Z", {}, (570, 540, 600)),
        ("07:20", "07:00,12:00", {"demand": {"time_zero": "07:00"}}, (20, 0, 300)),
        ("06:20Z", "07:00,12:00", {"time_zero": "07:00+01:00"}, (20, 0, 300)),
        ("23:10", "22:00,06:00", {}, (1390, 1320, 1800)),
        ("25:10", "01:00,05:00", {"time_zero": "18:00"}, (430, 420, 660)),
        ("5", "60,7200", {"fleet": {"time_unit": "seconds"}}, (5, 1, 120)),
        ("5", "0,60", {"time_zero": "07:00", "fleet": {"time_zero": "08:00"}}, (5, 60, 120)),
    ],
)
def test_two_files_count_from_one_time_zero(scenario, time, vans, keys, expected):
    tables = f"time,x,y\n{time},1,1\n", f"shift_start,shift_end\n{vans}\n"
    day = day_of(scenario(*tables, **MINUTES, **keys))

    assert (day.requests[0].time, *shifts(day)[0]) == expected


def test_a_file_may_be_in_another_zone_than_the_scenario(scenario):
    keys = {"time_zone": "Asia/Kolkata", "demand": {"time_zone": "UTC"}, **MINUTES}
    content = scenario("time,x,y\n2026-05-01 20:00,1,1\n", **keys)

    assert day_of(content).requests[0].time == 90
    assert load_scenario(content).units.time_zero == "2026-05-02 00:00:00"


def test_an_hour_that_comes_twice_is_noticed_and_a_window_may_span_it(scenario, caplog):
    orders = "time,x,y,earliest,latest\n2026-10-25 01:00,1,1,2026-10-25 02:40,2026-10-25 02:10\n"
    [request] = day_of(scenario(orders, time_zone="Europe/Zurich", **MINUTES)).requests

    assert request.pickup[1:3] == (160, 190)
    assert "comes twice" in caplog.text


def test_times_in_utc_beside_local_ones_ask_for_the_zone(scenario):
    content = scenario("time,x,y\n2026-05-01T07:00:00Z,1,1\n", fleet={"shift": "06:00-18:00"})

    with pytest.raises(InputError, match="time_zone: some times are in UTC"):
        simroute.check(content)
    assert day_of(content, time_zone="Europe/Lisbon").requests[0].time == 8 * 60


def test_keys_take_units(scenario):
    content = scenario(
        "time,x,y\n0,1,1\n",
        time_unit="seconds",
        time_zero="08:00",
        network={"speed": "18 km/h"},
        fleet={"shift": ["07:00", dt.time(9)], "max_distance": "500 m", "time_cost": "36/h"},
        demand={"deadline": dt.timedelta(minutes=30)},
        uncertainty={"traffic": [["07:30", 2], ["90 min", 1]]},
        rules={"decision_delay": "1 min"},
    )
    day = day_of(content)
    [van] = day.vehicles

    assert (day.network.speed, van.max_distance, van.time_cost) == pytest.approx((0.005, 0.5, 0.01))
    assert (shifts(day), day.requests[0].expiry, day.rules.decision_delay) == (
        [(0, 3600)],
        1800,
        60,
    )
    assert day.traffic.starts[1:] == (-1800, 5400)


def test_a_generator_and_a_night_shift_take_units():
    demand = {"kind": "poisson", "request_kind": "visit", "rate": "6/h", "duration": "2 h"}
    night = {
        "count": 1,
        "x": 0,
        "y": 0,
        "shift": "22:00-06:00",
        "lunch": ["01:00", "02:00", "30 min"],
    }
    tables = load_scenario(
        {"demand": demand | {"service": ["60 s", 3]}, "technicians": night}
    ).tables

    assert (tables.demand.typical_requests, tables.demand.service) == (12, (1, 3))
    assert (tables.technicians[0].shift, tables.technicians[0].lunch) == (
        (1320, 1800),
        (1500, 1560, 30),
    )


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("network.speed", "30 min", 'a speed such as "24 km/h"'),
        ("demand.deadline", "soon", 'a duration such as "30 min"'),
        ("fleet.max_distance", "5 km", "Set distance_unit"),
        ("fleet.shift", ["12:00", "09:00"], "ends before it starts"),
        ("fleet.shift", [-5, 9], "greater than or equal to 0"),
        ("time_zone", "Zurich", 'Did you mean "Europe/Zurich"'),
        ("rules.decision_delay", 1e308, "beyond the limit"),
        ("network.speed", 1e-300, "below the limit"),
    ],
)
def test_a_wrong_quantity_is_named(scenario, key, value, message):
    with pytest.raises(InputError, match=f"{key.partition('.')[0]}.*{message}"):
        day_of(scenario("x,y\n1,1\n"), **{key: value})


def test_a_saved_run_speaks_in_its_units_and_runs_again(scenario):
    orders = "Note,id,time,x,y\n=call,a,2026-07-01 23:55,3000,4000\n"
    keys = {"distance_unit": "m", "network": {"speed": "30 km/h"}, "time_zero": "06:00", **MINUTES}
    fleet = {"time_unit": "hours", "shift": [1, 24]}
    simroute.run(scenario(orders, "id,Driver\nv,Ann\n", fleet=fleet, **keys), out="day")
    run = simroute.load_run("day")

    assert run.units.clock(run.metrics["end_time"]) == "00:15 +1"
    assert run.units.kilometres(run.metrics["distance"]) == 10
    assert "10.0 km" in str(run)
    assert "10.0 km" in run._repr_html_()
    assert run.request_extras.rows(named=True) == [{"id": "a", "Note": "=call"}]
    assert run.vehicle_extras.rows(named=True) == [{"id": "v", "Driver": "Ann"}]
    assert simroute.run(run.scenario).events.equals(run.events)


def test_plain_numbers_stay_plain_and_give_no_notice(scenario, caplog):
    run = simroute.run(scenario("time,x,y\n830,3,4\n"))

    assert (run.units.clock(830), run.units.kilometres(5), caplog.text) == ("830.0", None, "")


def test_a_history_is_read_as_the_demand_is(scenario):
    Path("history.csv").write_text("Placed,x,y\n2026-01-05T08:00:00+01:00,1,1\n")
    demand = {"columns": {"time": "Placed", "id": "No"}, "time_unit": "seconds"}
    orders = "No,Placed,x,y\na,2026-07-06T08:00:00+02:00,1,1\n"
    loaded = load_scenario(scenario(orders, demand=demand, forecast={"file": "history.csv"}))

    assert loaded.inputs.history[0][0].time == loaded.day().requests[0].time == 8 * 3600
