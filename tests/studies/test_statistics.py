import numpy as np
import polars as pl
import pytest
from scipy import stats

from simroute.studies.statistics import (
    UNDECIDED,
    compare,
    day_means,
    gaps,
    holm,
    summarise,
    transitions,
)


def days_of(metric="score", **values):
    """Day means, from an array of trials × days × repeats for each policy."""
    frames = []
    for policy, array in values.items():
        trial, day, _ = np.indices(array.shape).reshape(3, -1)
        columns = {"trial": trial, "day": day, metric: array.ravel()}
        frames.append(pl.DataFrame(columns).with_columns(policy=pl.lit(policy)))
    return day_means(pl.concat(frames).lazy(), ["trial"], [metric])


def one_trial(*values):
    return np.array(values, dtype=float).reshape(1, -1, 1)


def synthetic(trials, difference, seed):
    """Days differ most, a policy's lead varies by the day, and repeats add a little noise."""
    rng = np.random.default_rng(seed)
    day = rng.normal(10, 1.5, (trials, 8, 1))
    lead = rng.normal(difference, 0.5, day.shape)
    noise = rng.normal(0, 0.2, (2, trials, 8, 6))
    return days_of(a=day + lead + noise[0], b=day + noise[1])


def share_covering(table, truth, prefix=""):
    return ((table[f"{prefix}low"] <= truth) & (truth <= table[f"{prefix}high"])).mean()


def test_intervals_cover_a_known_difference_95_times_in_100():
    days = synthetic(trials=4000, difference=1.0, seed=1)
    differences = compare(days, ["trial"], [("a", "b")])
    means = summarise(days, ["trial"]).filter(policy="a")
    # Three standard errors of a share of 4,000 are 0.01.
    assert share_covering(differences, 1.0) == pytest.approx(0.95, abs=0.01)
    assert share_covering(differences, 0.1, "gain_") == pytest.approx(0.95, abs=0.01)
    assert share_covering(means, 11.0) == pytest.approx(0.95, abs=0.01)


def test_twenty_comparisons_of_equal_policies_raise_a_false_alarm_about_once_in_twenty():
    days = synthetic(trials=20 * 400, difference=0.0, seed=2)
    days = days.with_columns(metric=(pl.col("trial") // 20).cast(pl.String))
    alarms = (
        compare(days, ["trial"], [("a", "b")])
        .group_by("metric")
        .agg(
            corrected=(pl.col("verdict") != UNDECIDED).any(),
            joint=(pl.col("joint_low") * pl.col("joint_high") > 0).any(),
            plain=(pl.col("p_value") < 0.05).any(),
        )
    )
    assert alarms["corrected"].mean() == pytest.approx(0.05, abs=0.03)
    assert alarms["joint"].to_list() == alarms["corrected"].to_list()
    assert alarms["plain"].mean() == pytest.approx(1 - 0.95**20, abs=0.07)


def test_a_comparison_is_the_paired_t_test_on_day_means():
    a, b = np.random.default_rng(3).normal(5, 1, (2, 1, 7, 4))
    row = compare(days_of(a=a, b=b), ["trial"], [("a", "b")]).row(0, named=True)
    expected = stats.ttest_rel(a.mean(2)[0], b.mean(2)[0])
    assert row["days"] == 7
    assert row["p_value"] == pytest.approx(expected.pvalue)
    assert (row["low"], row["high"]) == pytest.approx(expected.confidence_interval())
    assert row["gain"] == pytest.approx(a.mean() / b.mean() - 1)


def test_repeating_a_day_does_not_narrow_an_interval():
    once = one_trial(1, 2, 4)
    narrow = summarise(days_of(a=np.repeat(once, 30, axis=2)), ["trial"])
    assert narrow["runs"].item() == 90
    assert narrow.drop("runs").equals(summarise(days_of(a=once), ["trial"]).drop("runs"))


def test_holm_steps_down_and_never_reverses_the_order():
    # Sorted: 0.01 × 4, 0.02 × 3, 0.025 × 2 raised to the 0.06 before it, 0.5 × 1.
    assert holm(np.array([0.025, 0.01, 0.5, 0.02])) == pytest.approx([0.06, 0.04, 0.5, 0.06])


@pytest.mark.parametrize(
    ("a", "b", "p_value", "verdict"),
    [
        ([5], [1], None, UNDECIDED),
        ([0, 0, 0], [0, 0, 0], 1.0, UNDECIDED),
        ([0.1 + 0.2] * 9, [0.3] * 9, 1.0, UNDECIDED),
        ([2, 3], [1, 2], 0.5, UNDECIDED),
        (range(8), range(1, 9), 2 / 2**8, "lower"),
    ],
)
def test_days_without_spread_claim_no_more_than_their_signs_allow(a, b, p_value, verdict):
    table = compare(days_of(a=one_trial(*a), b=one_trial(*b)), ["trial"], [("a", "b")])
    assert table.select("p_value", "verdict").row(0) == (p_value, verdict)


def test_a_day_that_one_policy_failed_is_left_out_of_the_pair():
    days = days_of(a=one_trial(2, np.nan, 5, 6), b=one_trial(1, 100, 3, 3))
    assert compare(days, ["trial"], [("a", "b")]).select("days", "difference").row(0) == (3, 2.0)


@pytest.mark.parametrize(("metric", "gap"), [("success_ratio", 0.25), ("cost", -0.25)])
def test_a_gap_is_positive_when_the_policy_is_worse_than_hindsight(metric, gap):
    days = days_of(metric, a=one_trial(2, 4), hindsight=one_trial(3, 5))
    assert gaps(days, ["trial"], ["a"])["gap"].item() == pytest.approx(gap)


def test_transitions_are_where_the_interval_crosses_zero():
    verdicts = [UNDECIDED, "higher", "higher", UNDECIDED]
    curve = pl.DataFrame({"x": [0, 10, 20, 40], "low": [-1.0, 3.0, 1.0, -3.0], "verdict": verdicts})
    assert transitions(curve, "x") == (2.5, 25.0)
    assert transitions(curve[1:], "x") == (None, 25.0)
    assert transitions(curve.with_columns(verdict=pl.lit(UNDECIDED)), "x") == (None, None)
