"""What a study says of its target is true of all the requests of its runs."""

import re
from math import ceil, inf

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import simroute
from tests.studies.towns import calls, town

pytestmark = pytest.mark.usefixtures("jobs_run")

RUSH = [(1, "10:00", 4), (1, "10:00", -5), (1, "10:00", 6)]


def sought(scenario, most=4, **target):
    target = {"key": "fleet.count", "between": [1, most], **target}
    return simroute.study({"scenario": scenario, "policies": ["first-free"], "target": target})


def test_requests_past_their_due_times_are_not_called_on_time():
    scenario = town(calls(*RUSH), due=12)
    served = str(sought(scenario, at_least=0.8))

    assert "1 vehicle is enough to serve 80% of the requests, under first-free." in served
    assert "33.3% are on time" in served
    on_time = str(sought(scenario, metric="on_time_ratio", at_least="80%"))
    assert "3 vehicles are enough to serve 80% of the requests on time" in on_time


@pytest.mark.parametrize("metric", ["mean_wait", "max_wait", "p90_wait", "mean_lead_time"])
def test_a_target_on_waits_is_not_met_by_losing_requests(metric):
    study = sought(town(calls(*RUSH), deadline=12), metric=metric, at_most="7 min")

    assert study.target["fleet.count"].item() == 3


def test_a_percentile_allows_for_so_many_lost_requests_and_no_more():
    study = sought(town(calls(*RUSH), deadline=12), metric="p50_wait", at_most=7)

    assert "2 vehicles are enough to reach 50% of the requests within 7 min" in str(study)
    assert "The 33.3% that are lost count as missing the target." in study.target["note"].item()


def test_a_busy_day_counts_for_as_much_as_it_has_requests():
    quiet = [(day, "10:00", 3) for day in range(2, 9)]
    study = sought(town(calls(*RUSH, *quiet), deadline=12), at_least=0.85)

    # One vehicle serves 8 of 10, though the mean of the days' shares is 0.92.
    assert study.target["fleet.count", "mean"].row(0) == (2, pytest.approx(0.9))
    assert study.summary["high"].max() == 1


def test_a_figure_that_misses_the_target_never_reads_as_the_target():
    study = sought(town(calls(*RUSH), deadline=12), most=2, at_least=0.6667)

    assert "The best is 66.667%, with 2 vehicles" in str(study)


def test_replications_of_several_dates_are_not_called_days(tmp_path):
    scenario = town(calls((1, "10:00", 4), (2, "10:00", 5), (3, "10:00", 6)), deadline=60)
    del scenario["demand"]["days"]
    design = {"scenario": scenario, "policies": ["first-free"], "replications": 2}
    design["set"] = {"uncertainty.travel_cv": 0.1}
    design["target"] = {"key": "fleet.count", "between": [1, 2], "at_least": 1}

    assert "met on 2 of 2 replications" in " ".join(str(simroute.study(design, tmp_path)).split())
    assert "The replication is the unit" in (tmp_path / "report.html").read_text("utf-8")


def test_a_count_for_several_groups_says_so():
    fleet = [{"count": 1}, {"count": 1, "skills": ["ladder"]}]
    study = sought(town(calls(*RUSH), fleet, deadline=12), at_least=1)

    assert "2 vehicles in each of 2 groups are enough" in str(study)


def test_runs_that_all_fail_are_no_proof_that_no_fleet_is_enough():
    class Broken:
        def decide(self, now):
            raise ValueError("no plan")

    target = {"key": "fleet.count", "between": [1, 2], "at_least": 0.5}
    study = simroute.study({"scenario": town(calls(*RUSH)), "policies": [Broken], "target": target})

    assert "There is no answer, since its runs failed" in str(study)


def figure(metric, requests):
    """From each request's outcome and wait alone. One that is lost waits for ever."""
    waits = sorted(wait if served else inf for served, _, wait in requests)
    return {
        "success_ratio": sum(served for served, _, _ in requests) / len(requests),
        "on_time_ratio": sum(served and wait <= 9 for served, _, wait in requests) / len(requests),
        "mean_wait": sum(waits) / len(waits),
        "p90_wait": waits[ceil(round(0.9 * len(waits), 9)) - 1],
        "max_wait": waits[-1],
    }[metric]


def outcomes(scenario, count):
    """Of each request, from the logs of runs made apart from the study: served, date and wait."""
    found = []
    loaded = simroute.load_scenario(scenario | {"fleet": [{"count": count}]})
    for date in loaded.dates:
        log = simroute.run(loaded.on(date), "first-free").events
        times = {(id, event): time for id, event, time in log["request", "event", "time"].rows()}
        for id in log.filter(event="announce")["request"]:
            wait = times.get((id, "visit"), inf) - times[id, "announce"]
            found.append(((id, "served") in times, date, wait))
    return found


def shown(pattern, text):
    """The number that a sentence gives, with what its rounding allows."""
    if found := re.search(pattern.replace("N", r"(\d+\.?(\d*))"), text):
        return pytest.approx(float(found[1]), abs=0.51 * 10.0 ** -len(found[2]))
    return None


rows = st.tuples(
    st.integers(1, 3), st.sampled_from(["09:00", "09:10", "09:50"]), st.integers(-25, 25)
)
levels = st.one_of(
    st.tuples(st.sampled_from(["success_ratio", "on_time_ratio"]), st.sampled_from([0.5, 0.8, 1])),
    st.tuples(st.sampled_from(["mean_wait", "p90_wait", "max_wait"]), st.sampled_from([8, 15, 40])),
)


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(st.lists(rows, min_size=3, max_size=9), levels, st.sampled_from([20, 60]))
def test_every_sentence_of_an_answer_holds_for_the_runs(rows, level, deadline):
    metric, level = level
    is_share = metric.endswith("ratio")
    scenario = town(calls(*rows), deadline=deadline, due=9)
    study = sought(scenario, 3, metric=metric, **{"at_least" if is_share else "at_most": level})
    text = " ".join(str(study).split())
    runs = {count: outcomes(scenario, count) for count in (1, 2, 3)}

    def meets(requests):
        value = figure(metric, requests)
        return value >= level - 1e-9 if is_share else value <= level + 1e-9

    enough = [count for count in runs if meets(runs[count])]
    at = int(re.search(r"first-free (None is enough. The best is )?(\d) vehicle", text)[2])
    requests, dates = runs[at], {date for _, date, _ in runs[at]}
    if enough:
        assert re.search(rf"{enough[0]} vehicles? (is|are) enough", text)
        assert at == enough[0]
    else:
        assert "No number of vehicles from 1 to 3 is enough" in text
        figures = [figure(metric, each) for each in runs.values()]
        assert figure(metric, requests) == pytest.approx((max if is_share else min)(figures))
    value, served = figure(metric, requests), figure("success_ratio", requests)
    assert study.target["mean"].item() == pytest.approx(value)
    if value < inf:
        assert shown(r"vehicles?: [\w ]+? N(%| min)", text) == value * (100 if is_share else 1)
    met = sum(meets([each for each in requests if each[1] == date]) for date in dates)
    claims = {
        "is met on N of": met,
        r"is met on \d+ of N days": len(dates),
        "It serves N%": 100 * served,
        "The N% that are lost": 100 * (1 - served),
        "At best N% are lost": 100 * (1 - served),
        "N% are on time": 100 * figure("on_time_ratio", requests),
    }
    for pattern, truth in claims.items():
        assert shown(pattern, text) in (None, truth), pattern
    assert ("is met on" in text) == (len(dates) > 1)
