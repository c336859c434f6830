"""What looks wrong is said, with the key that settles it, and what looks right is left alone."""

import pytest

import simroute
from simroute.scenario.shipped import shipped_scenarios

TOWN = "id,time,lat,lon\n" + "".join(f"r{n},09:{n}0,48.{n:02},11.5{n}\n" for n in range(6))
ON_EARTH = {
    "time_unit": "minutes",
    "network": {"kind": "sphere", "speed": "25 km/h"},
    "depots": {"lat": 48.02, "lon": 11.52},
}


def test_a_sound_scenario_is_described_and_has_no_warnings(scenario):
    found = simroute.check(scenario(TOWN.replace("lon\n", "Longitude,Note\n"), **ON_EARTH))
    facts = dict(found.facts)

    assert found.warnings == []
    assert (facts["requests"], facts["announced"]) == ("6: 6 visit", "from 09:00 to 09:50")
    assert (facts["network"], facts["extent"][-13:]) == ("sphere, at 25 km/h", "3.7 by 5.6 km")
    assert (facts["  lon"], facts["  not used"]) == ('from "Longitude"', '"Note"')


@pytest.mark.parametrize(
    ("orders", "keys", "warning"),
    [
        (TOWN + "far,10:00,49.9,11.5\n", {}, "1 request (id far) far from the others"),
        (TOWN, {"fleet": {"shift": [0, 480]}}, "6 of 6 requests fall outside every shift"),
        (TOWN, {"fleet": {"max_distance": "5 km"}}, "3 of 6 requests are beyond the reach"),
        ("lat,lon,skills\n48,11.5,crane\n", {}, "The first needs crane"),
        ("pickup_lat,pickup_lon,size\n48,11.5,9\n", {"fleet": {"capacity": 2}}, "the most is 2"),
        ("time,lat,lon,latest\n600,48,11.5,570\n", {}, "closes before they are announced"),
    ],
)
def test_what_looks_wrong_is_flagged(scenario, orders, keys, warning):
    assert warning in "\n".join(simroute.check(scenario(orders, **ON_EARTH | keys)).warnings)


def test_a_run_that_loses_nearly_everything_names_the_cause(scenario, caplog):
    simroute.run(
        scenario(TOWN, fleet={"shift": ["13:00", "17:00"]}, demand={"deadline": 60}, **ON_EARTH)
    )

    assert "The likeliest cause: 6 of 6 requests fall outside every shift" in caplog.text


def test_skills_match_in_any_case(scenario):
    run = simroute.run(
        scenario("x,y,skills\n1,1,GAS|cafe\u0301\n", fleet={"skills": ["Gas", "café"]})
    )

    assert (run.metrics["served"], simroute.audit(run)) == (1, [])


@pytest.mark.parametrize("name", sorted(shipped_scenarios().keys() - {"shop-replenishment"}))
def test_shipped_scenarios_have_no_warnings(name):
    assert simroute.check(name).warnings == []
