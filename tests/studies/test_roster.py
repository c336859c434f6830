"""The cheapest roster, held against trying all."""

from itertools import product

import numpy as np
import polars as pl
import pytest

import simroute
from simroute.studies.targets import roster
from simroute.studies.targets.target import Costs, Point, Target
from tests.studies.towns import calls, town


def made_up(seed, groups, most):
    """Each group serves its own part of the day, and a little of the others'."""
    rng = np.random.default_rng(seed)
    needs, overlap = rng.uniform(0.2, 0.7, groups) * most, rng.choice([0, 0.2, 1])
    duty, fixed = (
        rng.integers(50, 300, (2, groups))
        * np.array([[[1], [0]], [[0], [1]], [[1], [1]]])[seed % 3]
    )
    lost_cost = rng.choice([0, 300, 3000])

    def point(counts):
        supply = (counts + overlap * (sum(counts) - np.array(counts))) / (
            1 + overlap * (groups - 1)
        )
        share = float(np.average(1 - np.exp(-2.5 * supply / needs), weights=needs))
        return Point(
            share, costs=Costs(duty @ counts, fixed @ counts, 400 * share, lost_cost * (1 - share))
        )

    return point, fixed.tolist()


def searched(point, fixed, most):
    bounds = {"first": 0, "last": most, "step": 1, "groups": list(range(len(fixed)))}
    target = Target(metric="success_ratio", level=0.9, at_least=True, key="fleet.*.count", **bounds)
    curve = {}
    while values := roster.next_values(target, curve, fixed):
        assert not curve.keys() & values
        curve |= {counts: point(counts) for counts in values}
    return roster.cheapest(target, curve), curve


@pytest.mark.parametrize(
    ("groups", "most", "share"), [(1, 30, 0.4), (2, 12, 0.25), (3, 8, 0.15), (4, 4, 0.2)]
)
def test_the_search_finds_what_trying_all_does_in_far_fewer_tries(groups, most, share):
    everything, tries = list(product(range(most + 1), repeat=groups)), []
    for seed in range(12):
        point, fixed = made_up(seed, groups, most)
        found, curve = searched(point, fixed, most)
        tries.append(len(curve))

        least = min(sum(each.costs) for each in map(point, everything) if each.mean >= 0.9)
        assert sum(curve[found].costs) == pytest.approx(least), seed
    assert np.mean(tries) < share * len(everything)


def test_with_no_roster_enough_the_search_is_short():
    found, curve = searched(lambda counts: Point(0.5), [0, 0, 0], 40)

    assert (found, len(curve)) == (None, 4)


# Three calls at once in the morning, one at noon, and two in the evening.
CALLS = calls(
    *((day, clock, 5) for day in (1, 2) for clock in [*["08:00"] * 3, "13:00", *["18:00"] * 2])
)
FLEET = [
    {"count": 1, "shift": ["06:00", "12:00"], "duty_cost": "20/h", "distance_cost": 0},
    {"count": 1, "shift": ["12:00", "20:00"], "duty_cost": "20/h", "distance_cost": 0},
    {"count": 1, "shift": ["06:00", "20:00"], "duty_cost": "15/h", "distance_cost": 0},
]


def test_a_study_finds_the_cheapest_counts_and_says_them_by_their_shifts(tmp_path, jobs_run):
    target = {"key": "fleet.*.count", "between": [0, 6], "at_least": 1}
    scenario = town(CALLS, FLEET, deadline=10) | {"currency": "GBP"}
    study = simroute.study(
        {"scenario": scenario, "policies": ["first-free"], "target": target}, tmp_path
    )
    row = pl.read_csv(tmp_path / "target.csv").row(0, named=True)

    assert [row[f"fleet.{n}.count"] for n in range(3)] == [1, 0, 2]
    assert row["cost"] == pytest.approx(120 + 2 * 210)
    assert len(jobs_run) < 2 * 7**3 / 8
    assert (
        "1 vehicle from 06:00 to 12:00, 0 vehicles from 12:00 to 20:00 "
        "and 2 vehicles from 06:00 to 20:00 "
        "are enough to serve 100% of the requests within 10 min, under first-free. "
        "It costs 540.00 GBP a day, or 90.00 GBP for each request served."
    ) in str(study)


def test_vehicles_with_no_price_are_made_as_few_as_can_be(jobs_run):
    fleet = [{"count": 1, "shift": group["shift"]} for group in FLEET]
    target = {"key": "fleet.*.count", "between": [0, 4], "metric": "max_wait", "at_most": 6}
    study = simroute.study(
        {"scenario": town(CALLS, fleet), "policies": ["first-free"], "target": target}
    )

    assert sum(study.target["fleet.0.count", "fleet.1.count", "fleet.2.count"].row(0)) == 3
    assert "has the fewest vehicles" in " ".join(str(study).split())


def test_each_case_has_its_own_roster_in_the_order_of_the_cases(jobs_run):
    cases = [{"label": "strict"}, {"label": "lax", "demand.deadline": 200}]
    target = {"key": "fleet.*.count", "between": [0, 3], "at_least": 1}
    design = {"scenario": town(CALLS, FLEET[:2], deadline=10), "policies": ["first-free"]}
    table = simroute.study(design | {"cases": cases, "target": target}).target

    assert table["case", "fleet.0.count", "fleet.1.count"].rows() == [
        ("strict", 3, 2),
        ("lax", 1, 1),
    ]
