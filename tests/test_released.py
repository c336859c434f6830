"""What users wrote and stored with a release keeps working. Never regenerate the fixtures."""

import json
from pathlib import Path

import pytest

import simroute
from simroute_viz.report import report
from tests.surface import surface

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1"
PUBLIC = """
    Break Budget DEPOT Forecast InputError Job Move Place Plan PlanError Plane Policy Problem REFUEL
    RESTOCK Recourse Request Run SUPPLIES Side SideTerms SimrouteError SizeDistribution Snapshot
    Solution Solver Sphere Stop Study Technician Vehicle Wait World audit check explain export init
    load_run load_scenario load_study make_policy read_problem replay run solve study
"""


def test_the_public_names_are_these():
    assert simroute.__all__ == PUBLIC.split()
    assert all(getattr(simroute, name) for name in simroute.__all__)


@pytest.mark.parametrize(
    "release", sorted(FORMAT_1.with_name("releases").iterdir()), ids=lambda file: file.stem
)
def test_every_released_name_argument_flag_and_key_is_still_there(release):
    now = surface()
    for name, released in json.loads(release.read_text()).items():
        in_order = [item for item in released if not item.startswith("* ")]

        assert now[name][: len(in_order)] == in_order, name
        assert set(released) <= set(now[name]), name


def test_a_format_1_scenario_runs():
    run = simroute.run(FORMAT_1 / "scenario.toml")

    assert run.requests.equals(simroute.load_run(FORMAT_1 / "run").requests)
    assert simroute.audit(run) == []


def test_a_format_1_run_opens_whole(tmp_path):
    run = simroute.load_run(FORMAT_1 / "run")
    stored = json.loads((FORMAT_1 / "run" / "run.json").read_text())["metrics"]

    assert {name: run.metrics[name] for name in stored} == pytest.approx(stored)
    assert simroute.audit(run) == []
    assert simroute.replay(run).save(tmp_path / "replay.html").is_file()


def test_a_format_1_study_opens_whole():
    study = simroute.load_study(FORMAT_1 / "study")

    assert (study.complete, study.results.height, study.summary.height) == (True, 12, 4)
    assert "first-free" in report(study).body
