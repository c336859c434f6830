"""What users wrote and stored with a release keeps working. Never regenerate the fixtures."""

import inspect
import json
import tomllib
from pathlib import Path

import pytest

import simroute
from simroute_viz.report import report
from tests import surface

FIXTURES = Path(__file__).parent / "fixtures"
FORMAT_1 = FIXTURES / "format-1"
MANUAL = tomllib.loads((FIXTURES / "manual.toml").read_text())


def test_every_name_that_a_manual_has_shown_is_public():
    assert set(MANUAL["names"].split()) <= set(simroute.__all__)
    assert all(getattr(simroute, name) for name in simroute.__all__)


def test_every_call_that_a_manual_has_shown_takes_the_same_arguments():
    for name, shown in MANUAL["calls"].items():
        in_order, _, by_name = map(str.split, shown.partition("*"))
        arguments = list(inspect.signature(surface.named(name)).parameters)

        assert arguments[: len(in_order)] == in_order, name
        assert set(by_name) <= set(arguments), name


@pytest.mark.parametrize(
    ("kind", "offered"),
    [
        ("members", surface.members),
        ("policies", surface.policy_options),
        ("solvers", surface.solver_options),
        ("commands", surface.flags),
    ],
)
def test_every_member_option_and_flag_that_a_manual_has_shown_is_still_there(kind, offered):
    for name, shown in MANUAL[kind].items():
        assert set(shown.split()) <= offered(name), name


def test_every_key_that_a_manual_has_shown_is_still_there():
    tables = MANUAL["scenario"].items()
    shown = {f"{name}.{key}".removeprefix("top.") for name, keys in tables for key in keys.split()}

    assert shown <= surface.scenario_keys()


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
