import pytest
from hypothesis import given
from hypothesis import strategies as st

import simroute
from simroute import InputError, load_scenario
from simroute.scenario.shipped import shipped_scenarios

TEXT = """name = "Test"

[[depots]]
id = "depot"
x = 0
y = 0

[[fleet]]
count = 2
capacity = 5

[demand]
kind = "table"
file = "requests.csv"
deadline = 50
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "requests.csv").write_text("id,time,pickup_x,pickup_y\n007,10,3,4\n")

    def write(old="", new=""):
        (tmp_path / "scenario.toml").write_text(TEXT.replace(old, new) if old else TEXT + new)
        return "scenario.toml"

    return write


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "capacity",
            "capcity",
            ": unknown key fleet.capcity. Did you mean fleet.capacity? (line 10)",
        ),
        ("deadline", "dedline", ": unknown key demand.dedline. Did you mean demand.deadline?"),
        ("[demand]", "[demands]", ": unknown key demands. Did you mean demand? (line 12)"),
        ("= 5\n", '= "five"\n', ', line 10, fleet.capacity: "five" is not a number.'),
        ("= 5\n", "= true\n", ", line 10, fleet.capacity: true makes no sense here."),
        (
            "= 5\n",
            "= nan\n",
            ", line 10, fleet.capacity: NaN should be greater than or equal to 0.",
        ),
        ("= 2", "= 2.5", ", line 9, fleet.count: 2.5 is not a whole number."),
        ("= 2", "= 0", ", line 8, fleet: there are no vehicles."),
        ("= 2", "= 2\nshift = [9, 3]", ", line 8, fleet: the shift ends before it starts."),
        ("= 2", '= 2\ndepot = "dpot"', ', line 10, fleet.depot: there is no depot "dpot". Did you'),
        ("requests.csv", "gone.csv", ", line 14, demand.file: there is no file gone.csv."),
        (
            '"table"',
            '"tabel"',
            ', line 13, demand.kind: there is no kind "tabel". Did you mean table?',
        ),
        ("y = 0", "", ", line 3, depots: give x and y, lat and lon, or place; not x."),
        ("y = 0", "y = ", ", line 6: this is not TOML."),
        ('name = "Test"', "format = 2", ", line 1, format: is 2, and this simroute reads up to 1."),
        ("", '[rules]\nanswer = "soon"', ', line 17, rules.answer: "soon" should be'),
        ("", '[policy]\nname = "os:system"', ", line 17, policy.name: a scenario cannot run code."),
        ("", "[policy]\niterations = -1", ", line 17, policy.iterations: -1 should be greater"),
    ],
)
def test_a_mistake_is_named_by_file_line_and_key(write, old, new, message):
    with pytest.raises(InputError) as raised:
        simroute.run(write(old, new))

    assert str(raised.value).startswith("scenario.toml" + message)


def test_a_deadline_counts_from_the_announcement(write):
    [request] = load_scenario(write()).day().requests

    assert (request.id, request.dropoff.latest) == ("007", 60)


def test_a_setting_reaches_every_entry_of_a_list_or_one(write):
    file = write(new="[[fleet]]\ncount = 1\n")

    def capacities(settings):
        return [vehicle.capacity for vehicle in load_scenario(file, settings).day().vehicles]

    assert capacities({"fleet.capacity": 1}) == [1, 1, 1]
    assert capacities({"fleet.1.capacity": 9}) == [5, 5, 9]
    with pytest.raises(InputError, match="the list has entries 0 to 1"):
        capacities({"fleet.2.capacity": 9})


def test_another_policy_takes_only_the_options_that_it_knows(write):
    file = write(new='[policy]\nname = "reoptimize"\niterations = 5\nmargin = 0.1')

    assert simroute.run(file, "insertion").scenario["policy"] == {
        "name": "insertion",
        "seed": 0,
        "margin": 0.1,
    }


def test_the_resolved_scenario_runs_the_same_day_again():
    first = simroute.run("fruitful-regions", "first-free", seed=5)

    assert simroute.run(first.scenario).events.equals(first.events)


def test_a_demand_seed_holds_the_day_while_the_seed_changes():
    scenario = load_scenario("fruitful-regions", {"demand.seed": 3})

    assert scenario.day(1).requests == scenario.day(2).requests
    assert scenario.day(1).requests != load_scenario("fruitful-regions").day(1).requests


def test_a_sphere_takes_latitude_and_longitude(tmp_path):
    (tmp_path / "calls.csv").write_text("id,time,lat,lon\na,0,1,20\n")
    scenario = {
        "network": {"kind": "sphere"},
        "fleet": [{"count": 1, "lat": 0, "lon": 20, "returns": False}],
        "demand": {"file": tmp_path / "calls.csv"},
    }

    assert simroute.run(scenario, "first-free").metrics["distance"] == pytest.approx(111.195, 1e-4)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_every_shipped_scenario_runs_and_passes_the_audit(name):
    anticipates = name in ("electric-vans", "shared-rides")
    run = simroute.run(name, settings={"policy.futures": 2} if anticipates else None)

    assert run.metrics["served"] > 0
    assert simroute.audit(run) == []


VALUES = st.recursive(
    st.booleans() | st.integers(-3, 9) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=4,
)
KEYS = "seed network network.kind depots depots.x fleet fleet.shift demand demand.kind rules.answer"


@given(st.sampled_from(KEYS.split()), VALUES)
def test_any_value_for_any_key_gives_a_day_or_a_clean_error(key, value):
    try:
        outcome = load_scenario("fruitful-regions", {key: value}).day().vehicles
    except InputError as error:
        outcome = str(error)

    assert outcome
