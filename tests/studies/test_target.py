"""A target's search, on curves whose answers are known, and on days that can be counted by hand."""

import shlex
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from simroute import InputError
from simroute.cli.app import main
from simroute.studies.targets.bisection import least, next_values
from simroute.studies.targets.target import Point, Target, TargetTable
from simroute.support.units import Units

SCENARIO = """
time_unit = "minutes"
[[depots]]
x = 0
y = 0
[[fleet]]
count = 1
capacity = 1
[demand]
file = "orders.csv"
days = "separate"
deadline = 15
"""
TARGET = {"at_least": 0.9, "key": "fleet.count", "between": [1, 9]}


def searched(mean, margin, last, **table):
    target = Target.of(TargetTable(**{"key": "a.b", "between": [0, last], **table}), Units())
    curve = {}
    while values := next_values(target, curve):
        assert not curve.keys() & values
        curve |= {v: Point(mean(*v), mean(*v) - margin, mean(*v) + margin) for v in values}
    found = (least(curve, t) for t in (target.may_suffice, target.suffices, target.surely_suffices))
    return [value and value[0] for value in found], curve


@given(st.integers(1, 2000), st.integers(-50, 2100), st.integers(0, 30))
def test_on_a_rising_curve_the_search_is_exact_and_short(last, level, margin):
    found, curve = searched(float, margin, last, metric="served", at_least=level)

    assert found == [
        max(0, at) if at <= last else None for at in (level - margin, level, level + margin)
    ]
    assert len(curve) <= 45


def test_a_lesser_value_that_suffices_by_chance_is_found():
    means = [0.5] * 6 + [0.96, 0.94, 0.94, 0.94] + [0.97] * 11

    assert searched(means.__getitem__, 0.02, 20, at_least=0.95)[0][:2] == [6, 6]


def test_a_peak_between_two_failing_ends_is_found():
    assert searched(lambda v: 1 - abs(v - 20) / 50, 0, 40, at_least=0.9)[0][1] == 15


def test_fractions_go_by_a_round_step_and_a_ceiling_is_a_target_too():
    found, _ = searched(lambda v: 10 - 3 * v, 0, 2.55, metric="mean_wait", at_most=8)

    assert found[1] == 0.7


@pytest.fixture
def study(tmp_path, monkeypatch, jobs_run):
    """On three days, 3, 4 and 5 orders come at once. A vehicle is in time for one of them."""
    monkeypatch.chdir(tmp_path)
    rows = [f"2026-03-0{n},00:00,10,0" for n in (3, 4, 5) for _ in range(n)]
    Path("orders.csv").write_text("\n".join(["date,time,dropoff_x,dropoff_y", *rows]))
    Path("scenario.toml").write_text(SCENARIO)

    def call(target=TARGET, **keys):
        design = {"scenario": "scenario.toml", "policies": ["first-free"], **keys}
        return simroute.study(design | ({"target": target} if target else {}), "out", workers=1)

    return call


def test_the_least_fleet_is_found_with_its_uncertainty_and_can_be_run_again(study):
    result = study()
    row = pl.read_csv("out/target.csv").row(0, named=True)

    # With 4, one of 12 orders is lost. With 2, the interval of 0.5 ends at 0.81.
    assert (row["policy"], row["fleet.count"], row["low"], row["high"]) == ("first-free", 4, 3, 5)
    assert (row["mean"], row["days"], row["days_met"]) == (pytest.approx(11 / 12), 3, 2)
    assert "4 vehicles are enough to serve 90% of the requests within 15 min" in str(result)
    assert result.results.group_by("fleet.count").len()["len"].unique().to_list() == [3]
    with pytest.raises(SystemExit):
        main([*shlex.split(result.typical_run())[1:], "--out", "day"])
    assert simroute.load_run("day").vehicles.height == 4

    assert study().results.equals(result.results)
    assert study(target=None).target is None
    assert not Path("out/target.csv").exists()


def test_each_setting_has_its_answer_or_says_what_stands_in_the_way(study):
    result = study(sweep={"demand.deadline": [5, 15, 35]})
    table = pl.read_csv("out/target.csv")

    assert table["demand.deadline", "fleet.count"].rows() == [(5, None), (15, 4), (35, 2)]
    assert "100.0% of the requests are lost as no-time" in table["note"][0]
    assert "With deadline 5 min: no number of vehicles from 1 to 9 is enough" in str(result)


def test_values_may_carry_a_unit_and_policies_meet_at_each_others_answers(study):
    class Idle:
        def decide(self, now):
            return now.plan

    target = {"at_least": 1, "key": "demand.deadline", "between": ["10 min", "120 min"]}
    result = study(target | {"step": "5 min"}, policies=["first-free", Idle])

    # The fifth order is dropped off after four round trips of 20, and 10 more.
    assert result.target["demand.deadline"].to_list() == [90, None]
    assert result.results.filter(pl.col("demand.deadline") == 90).height == 6
    assert "90 min" in result.typical_run()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"at_least": 95}, "target.at_least: success_ratio is a share"),
        ({"at_most": 1}, "either at_least or at_most"),
        ({"metric": "sucess_ratio"}, "Did you mean success_ratio"),
        ({"key": "fleet.cuont"}, "unknown key fleet.cuont"),
        ({"key": "seed"}, "target.key: name a dotted key"),
        ({"key": "policy.margn"}, "no policy here has this option"),
        ({"between": [9, 1]}, "the lesser value first"),
        ({"between": [1, "many"]}, "'many' is no number"),
        ({"between": [1, float("inf")]}, "inf is no number"),
        ({"metric": "mean_wait", "at_least": "3 km"}, '"km" is no unit of mean_wait'),
        ({"key": "fleet.*.count", "metric": "cost"}, "what more vehicles improve"),
        ({"step": 0}, "target.step"),
        ({"step": 0.5}, "fleet.count"),
    ],
)
def test_a_mistaken_target_is_refused_before_any_run(study, change, message):
    with pytest.raises(InputError, match=message):
        study(TARGET | change)

    assert not Path("out").exists()
