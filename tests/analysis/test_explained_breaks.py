import pytest

from simroute import Break, explain
from tests.stories import day, play, van, visit

LUNCH = "its break of 20.0, which must start between 50.0 and 60.0"


@pytest.mark.parametrize(
    ("call", "said"),
    [
        # It rests on the way from 50 to 70, and arrives at 110 in place of 90.
        (visit("a", 90, latest=100), f"10.0 late for the visit. That is due to {LUNCH}."),
        (visit("a", 90, latest=80), f"30.0 late for the visit. 20.0 of that is due to {LUNCH}."),
        # It is there at 10, and may start the long service only after the break, at 70.
        (visit("a", 10, latest=30, service=55), f"{LUNCH}, and cannot interrupt a service"),
        (visit("a", 10, time=55, latest=70), "on its break until 70.0"),
    ],
)
def test_a_break_that_makes_a_vehicle_late_is_named(call, said):
    breaks = (Break(50, 60, 20), Break(400, 420, 15))

    text = str(explain(play(day([call], [van(breaks=breaks)])), "a"))

    assert said in " ".join(text.split())
    assert "15.0" not in text


def test_a_break_that_makes_no_difference_is_not():
    today = day([visit("a", 30, latest=20)], [van(breaks=(Break(50, 60, 20),))])

    assert "break" not in str(explain(play(today), "a"))
