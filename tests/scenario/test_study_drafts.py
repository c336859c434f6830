import tomllib

import pytest

from simroute.scenario.study_drafts import roster_study


@pytest.mark.parametrize(("busy", "between", "step"), [(3, [1, 10], 1), (60, [4, 120], 4)])
def test_the_roster_of_a_large_fleet_is_searched_in_steps(busy, between, step):
    target = tomllib.loads(roster_study([1, 12, 23], busy, can_be_fitted=True))["target"]

    assert (target["between"], target["step"]) == (between, step)
