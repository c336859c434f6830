"""To set or to sweep a key that can have no effect is an error."""

import pytest

import simroute
from simroute import InputError

ORDERS = "time,dropoff_x,dropoff_y,size,due,dropoff_latest\n0,3,4,2,20,40\n5,1,4,3,30,50\n"
POISSON = {"fleet": {"capacity": 9}, "uncertainty": {"sizes": "poisson"}}


@pytest.mark.parametrize(
    "settings",
    [
        {"demand.due": "15 min"},
        {"uncertainty.size_cv": 0.3},
        {"uncertainty.repair_time": 20},
        {"fleet.overtime_cost": 2},
        {"forecast.noise": 0.5},
    ],
)
def test_a_setting_that_can_have_no_effect_is_refused(scenario, settings):
    with pytest.raises(InputError, match=f"^settings, {next(iter(settings))}: has no effect"):
        simroute.run(scenario(ORDERS, **POISSON), settings=settings)


@pytest.mark.parametrize(
    "settings",
    [
        {"demand.deadline": 500},
        {"fleet.capacity": 9},
        {"network.speed": 2},
        {"rules.diversion": True},
        {"demand.encoding": "utf-8"},
        {"uncertainty.sizes": "gamma", "uncertainty.size_cv": 0.3},
    ],
)
def test_a_setting_is_taken_if_its_key_counts_even_where_its_value_changes_nothing(
    scenario, settings
):
    assert dict(simroute.check(scenario(ORDERS, **POISSON), settings).facts)["requests"][0] == "2"


def test_a_sweep_of_such_a_key_is_refused_before_any_run(scenario):
    study = {"scenario": scenario(ORDERS, **POISSON), "policies": ["first-free"]}

    with pytest.raises(InputError, match=r"sweep\.uncertainty\.size_cv: has no effect"):
        simroute.study(study | {"sweep": {"uncertainty.size_cv": [0.1, 0.4]}})


def test_a_key_may_be_swept_if_it_counts_in_some_of_the_settings(scenario):
    sweep = {"uncertainty.size_cv": [0.1, 0.4], "uncertainty.sizes": ["poisson", "gamma"]}
    study = {"scenario": scenario(ORDERS, **POISSON), "policies": ["first-free"], "sweep": sweep}

    assert simroute.study(study, workers=1).results.height == 4
