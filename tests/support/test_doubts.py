import pytest

from simroute.errors import InputError
from simroute.support.doubts import doubt, noted, refused_together


def refusal(read, kept=None):
    with pytest.raises(InputError) as caught, refused_together(kept):
        read()
    return str(caught.value)


def test_a_doubt_on_its_own_is_refused_at_once():
    with pytest.raises(InputError, match="miles"):
        doubt(InputError("miles?"))


def test_one_refusal_lists_each_doubt_once_and_then_the_error_that_ended_the_reading():
    def read():
        doubt(InputError("miles?"))
        with refused_together():
            doubt(InputError("UTC?"))
            doubt(InputError("miles?"))
        raise InputError("no depot.")

    assert refusal(read) == "There are 3 things to settle:\n- miles?\n- UTC?\n- no depot."


def test_a_reader_that_caches_is_refused_again():
    kept = []
    assert refusal(lambda: doubt(InputError("miles?")), kept) == "miles?"
    assert refusal(lambda: None, kept) == "miles?"


def test_a_trial_reading_refuses_nothing():
    with refused_together(), noted() as found:
        doubt(InputError("miles?"))
    assert list(map(str, found)) == ["miles?"]
