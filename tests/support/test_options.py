from math import inf

import pytest

from simroute.support.options import as_setting, parse_settings


@pytest.mark.parametrize(
    "value",
    [
        3,
        inf,
        True,
        "30 min",
        "12",
        [[0, 1.5], ["08:00"]],
        {"a b": {"c": 'x"\\\n\x7fé'}},
        [{"k": 1}],
    ],
)
def test_a_setting_reads_back_as_it_was_written(value):
    assert parse_settings([as_setting("key", value)]) == {"key": value}


def test_a_key_with_no_value_is_left_out_of_a_table():
    assert as_setting("key", {"a": None, "b": 2}) == "key={b = 2}"
