import numpy as np
import polars as pl
import pytest
from scipy import stats

from simroute.record.metrics.catalogue import METRICS, metric_named
from simroute.studies.results import statistics
from simroute.studies.results.pooling import by_day, times_by_day, with_percentile
from simroute.studies.results.statistics import UNDECIDED, gaps, holm, transitions

KEYS = ["trial", "policy"]


def runs_of(policy, **arrays):
    """From arrays of trials × days × repeats."""
    trial, day, _ = np.indices(next(iter(arrays.values())).shape).reshape(3, -1)
    columns = {name: array.ravel() for name, array in arrays.items()}
    table = pl.DataFrame({"trial": trial, "day": day, "origin": day, **columns})
    return table.with_columns(policy=pl.lit(policy)).lazy()


def days_of(**values):
    runs = pl.concat(runs_of(policy, score=array) for policy, array in values.items())
    return by_day(runs, KEYS, metric_named("score"))


def summarise(days):
    return statistics.summarise(days, KEYS)


def compare(days):
    return statistics.compare(days, KEYS, "policy", [("a", "b")])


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
    differences = compare(days)
    means = summarise(days).filter(policy="a")
    # Three standard errors of a share of 4,000 are 0.01.
    assert share_covering(differences, 1.0) == pytest.approx(0.95, abs=0.01)
    assert share_covering(differences, 0.1, "gain_") == pytest.approx(0.95, abs=0.01)
    assert share_covering(means, 11.0) == pytest.approx(0.95, abs=0.01)


def test_twenty_comparisons_of_equal_policies_raise_a_false_alarm_about_once_in_twenty():
    days = synthetic(trials=20 * 200, difference=0.0, seed=2)
    families = days.with_columns(family=pl.col("trial") // 20).partition_by("family")
    alarms = pl.concat(
        compare(family).select(
            corrected=(pl.col("verdict") != UNDECIDED).any(),
            joint=(pl.col("joint_low") * pl.col("joint_high") > 0).any(),
            plain=(pl.col("p_value") < 0.05).any(),
        )
        for family in families
    )
    assert alarms["corrected"].mean() == pytest.approx(0.05, abs=0.04)
    assert alarms["joint"].to_list() == alarms["corrected"].to_list()
    assert alarms["plain"].mean() == pytest.approx(1 - 0.95**20, abs=0.1)


def test_a_comparison_is_the_paired_t_test_on_day_means():
    a, b = np.random.default_rng(3).normal(5, 1, (2, 1, 7, 4))
    row = compare(days_of(a=a, b=b)).row(0, named=True)
    expected = stats.ttest_rel(a.mean(2)[0], b.mean(2)[0])
    assert row["days"] == 7
    assert row["p_value"] == pytest.approx(expected.pvalue)
    assert (row["low"], row["high"]) == pytest.approx(expected.confidence_interval())
    assert row["gain"] == pytest.approx(a.mean() / b.mean() - 1)


def test_repeating_a_day_does_not_narrow_an_interval():
    once = one_trial(1, 2, 4)
    narrow = summarise(days_of(a=np.repeat(once, 30, axis=2)))
    assert narrow["runs"].item() == 90
    assert narrow.drop("runs").equals(summarise(days_of(a=once)).drop("runs"))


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
    table = compare(days_of(a=one_trial(*a), b=one_trial(*b)))
    assert table.select("p_value", "verdict").row(0) == (p_value, verdict)


def test_a_day_that_one_policy_failed_is_left_out_of_the_pair():
    days = days_of(a=one_trial(2, np.nan, 5, 6), b=one_trial(1, 100, 3, 3))
    assert compare(days).select("days", "difference").row(0) == (3, 2.0)


@pytest.mark.parametrize(("more_is_better", "gap"), [(True, 0.25), (False, -0.25)])
def test_a_gap_is_positive_when_the_policy_is_worse_than_hindsight(more_is_better, gap):
    days = days_of(a=one_trial(2, 4), hindsight=one_trial(3, 5))
    assert gaps(days, KEYS, more_is_better)["gap"].item() == pytest.approx(gap)


def test_a_share_is_of_all_requests_and_its_interval_covers_the_truth():
    rng = np.random.default_rng(4)
    requests = rng.integers(0, 60, (2000, 30, 1))
    served = rng.binomial(requests, rng.beta(16, 4, requests.shape))
    shares = served / np.where(requests, requests, np.nan)
    runs = runs_of("a", requests=requests, success_ratio=shares)

    table = summarise(by_day(runs, KEYS, METRICS["success_ratio"]))

    assert table["mean"].to_list() == pytest.approx(served.sum((1, 2)) / requests.sum((1, 2)))
    assert share_covering(table, 0.8) == pytest.approx(0.95, abs=0.02)


def test_a_percentile_is_of_all_requests_and_its_interval_covers_the_truth():
    """The logarithm of a wait has a variance of 0.09 between days, and of 0.16 within one."""
    rng, shape = np.random.default_rng(5), (300, 30, 1)
    waits = np.exp(rng.normal(0, 0.3, shape) + rng.normal(0, 0.4, (*shape[:2], 20)))
    runs = runs_of("a", reached=np.full(shape, 20), p90_wait=waits.max(2, keepdims=True))
    runs = runs.with_row_index("run").with_columns(error=None)
    times = pl.LazyFrame({"time": waits.ravel()}).with_columns(
        run=pl.int_range(pl.len(), dtype=pl.UInt32) // 20
    )

    days = by_day(runs, KEYS, METRICS["p90_wait"])
    table = summarise(with_percentile(days, times_by_day(runs, times, KEYS), KEYS, 0.9))

    pooled = np.quantile(waits.reshape(300, -1), 0.9, axis=1, method="inverted_cdf")
    assert table["mean"].to_list() == pytest.approx(pooled)
    assert share_covering(table, float(np.exp(0.5 * stats.norm.ppf(0.9)))) == pytest.approx(
        0.95, abs=0.04
    )


def test_transitions_are_where_the_interval_crosses_zero():
    verdicts = [UNDECIDED, "higher", "higher", UNDECIDED]
    curve = pl.DataFrame({"x": [0, 10, 20, 40], "low": [-1.0, 3.0, 1.0, -3.0], "verdict": verdicts})
    assert transitions(curve, "x", "higher") == (2.5, 25.0)
    assert transitions(curve[1:], "x", "higher") == (None, 25.0)
    assert transitions(curve.with_columns(verdict=pl.lit(UNDECIDED)), "x", "higher") == (None, None)
