"""Each further rule is checked by the audit: a sound log fails under stricter terms."""

from dataclasses import replace

import polars as pl
import pytest

from simroute import Charger, Request, Side, audit
from tests.stories import at, day, play, van


@pytest.fixture(scope="module")
def run():
    """Two vans take turns at one bay and two plugs, and rest, on three trips for one order."""
    chargers = (Charger("mall", at(40), rate=1.0, plugs=2),)
    terms = {"battery": 90.0, "chargers": chargers, "loading_time": 5.0, "bays": 1}
    fleet = [van(id, capacity=10, max_driving=(30.0, 10.0), **terms) for id in ("v1", "v2")]
    return play(day([Request("big", dropoff=Side(at(60)), size=25, split=True)], fleet))


@pytest.mark.parametrize(
    ("table", "column", "value", "rule"),
    [
        ("vehicles", "consumption", 1.5, "battery"),
        ("vehicles", "consumption", 0.5, "battery"),
        ("vehicles", "loading_time", 6.0, "loading"),
        ("vehicles", "bays", 0.0, "queue"),
        ("vehicles", "max_trips", 1.0, "max-trips"),
        ("vehicles", "max_stops", 1.0, "max-stops"),
        ("vehicles", "max_driving", 29.0, "max-driving"),
        ("vehicles", "rest", 11.0, "max-driving"),
        ("chargers", "plugs", 1.0, "queue"),
        ("chargers", "rate", 0.9, "charger"),
        ("chargers", "x", 41.0, "charger"),
        ("requests", "size", 26.0, "split"),
        ("requests", "split", False, "split"),
    ],
)
def test_a_log_that_breaks_a_term_is_found_out(run, table, column, value, rule):
    stricter = getattr(run, table).with_columns(pl.lit(value).alias(column))

    assert {found.rule for found in audit(replace(run, **{table: stricter}))} == {rule}


def test_a_whole_that_is_called_served_without_one_of_its_parts_is_found_out(run):
    events = run.events.filter(pl.col("part").ne_missing("big#3") | (pl.col("event") != "part_end"))

    assert {found.rule for found in audit(replace(run, events=events))} == {"outcome"}
