"""A study goes on from its own saved runs, wherever it was stopped, and from no others."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress
from importlib import import_module
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import polars.selectors as cs
import pytest

import simroute
from simroute.studies.journal import Journal
from simroute.support.files import write_atomically

SCENARIO = """
network.speed = 1
depots = [{ x = 0, y = 0 }]
fleet = [{ count = 1 }]
demand = { file = "calls.csv", deadline = 9 }
uncertainty.travel_cv = 0.1
"""
STUDY = {"scenario": "town.toml", "policies": ["first-free"], "replications": 2}
TARGET = {"key": "fleet.count", "between": [1, 2], "metric": "success_ratio", "at_least": 0.9}
SLOWER = STUDY | {"set": {"network.speed": 0.9}}


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch, jobs_run):
    monkeypatch.chdir(tmp_path)
    # Drawing the report would take most of the time.
    blank = SimpleNamespace(save=lambda path, overwrite: write_atomically(path, ""))
    monkeypatch.setattr(import_module("simroute_viz.report"), "report", lambda study: blank)
    Path("town.toml").write_text(SCENARIO)
    Path("calls.csv").write_text("x,y\n5,0\n-5,0\n")


def figures(study):
    return study.results.drop(cs.ends_with("seconds"))


def after_each_write(monkeypatch, act):
    """Calls `act` with the name and arguments of each step that changes a study's folder."""

    def wrap(owner, name):
        def step(*arguments, real=getattr(owner, name), **keys):  # noqa: B008
            result = real(*arguments, **keys)
            if owner is Journal or "out" in arguments[0].parts:
                act(name, arguments)
            return result

        monkeypatch.setattr(owner, name, step)

    for name in ("new_draft", "remember", "save"):
        wrap(Journal, name)
    for name in ("write_bytes", "replace"):
        wrap(Path, name)


CASES = {
    "new": (None, STUDY, False),
    "new with overwrite": (None, STUDY, True),
    "grown": (STUDY, STUDY | {"replications": 3}, False),
    "again": (STUDY, STUDY, True),
    "replaced by a target": (STUDY, SLOWER | {"target": TARGET}, True),
    "target replaced": (STUDY | {"target": TARGET}, SLOWER, True),
}


@pytest.mark.parametrize(("earlier", "design", "overwrite"), CASES.values(), ids=CASES)
def test_a_study_killed_after_any_write_goes_on(monkeypatch, jobs_run, earlier, design, overwrite):
    """A copy of the folder, with the journal still open, is what a kill would leave."""
    before = earlier and figures(simroute.study(earlier, "out"))
    saves, moments = [], {}

    def copy(step, arguments):
        saves.extend([step] * (step == "save"))
        moments[shutil.copytree("out", f"killed-{len(moments)}")] = len(saves)

    with monkeypatch.context() as patch:
        after_each_write(patch, copy)
        whole = figures(simroute.study(design, "out", overwrite=overwrite))

    assert len(moments) > 10
    for folder, saved in moments.items():
        with suppress(simroute.InputError):
            shown = figures(simroute.load_study(folder))
            assert shown.equals(whole) or shown.equals(before)
        jobs_run.clear()
        assert figures(simroute.study(design, folder, overwrite=overwrite)).equals(whole)
        assert len(jobs_run) == len(saves) - saved
        assert {f.name for f in Path(folder).iterdir()} == {f.name for f in Path("out").iterdir()}


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_study_interrupted_after_any_write_goes_on(monkeypatch, overwrite):
    whole = figures(simroute.study(SLOWER))
    simroute.study(STUDY if overwrite else SLOWER | {"replications": 1}, "earlier")
    steps, saves = [], []

    def interrupt(step, arguments):
        steps.append(step)
        saves.extend(arguments[1:2] * (step == "save"))
        if len(steps) == moment:
            raise KeyboardInterrupt

    after_each_write(monkeypatch, interrupt)
    for moment in count(1):  # noqa: B007
        shutil.rmtree("out", ignore_errors=True)
        steps.clear()
        saves.clear()
        shutil.copytree("earlier", "out")
        try:
            simroute.study(SLOWER, "out", overwrite=overwrite)
            break
        except KeyboardInterrupt:
            assert not list(Path("out").glob(".*"))
        assert figures(simroute.study(SLOWER, "out", overwrite=overwrite)).equals(whole)
        assert len(saves) == len(set(saves)) == 1 + overwrite
    assert moment > 10


def test_overwriting_a_finished_study_runs_it_afresh(jobs_run):
    for _ in range(2):
        simroute.study(STUDY, "out", overwrite=True)

    assert len(jobs_run) == 4


def study_file(name, replications, scenario="town.toml"):
    text = f'scenario = "{scenario}"\npolicies = ["first-free"]\nreplications = {replications}'
    Path(name).write_text(text)
    return name


def test_another_study_does_not_take_the_folder_unless_it_holds_all_of_the_first():
    shutil.copy("town.toml", "village.toml")
    simroute.study(study_file("first.toml", 2), "out")

    for other in (study_file("fewer.toml", 1), study_file("away.toml", 2, "village.toml")):
        with pytest.raises(simroute.InputError, match="holds the runs of another study"):
            simroute.study(other, "out")

    assert simroute.study(study_file("more.toml", 3), "out").results.height == 3
    assert simroute.study(study_file("more.toml", 1), "out").results.height == 1


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_damaged_header_is_written_anew(jobs_run, overwrite):
    whole = figures(simroute.study(STUDY, "out"))
    Path("out/study.json").write_text('{"format": 1, "na')

    assert figures(simroute.study(STUDY, "out", overwrite=overwrite)).equals(whole)
    assert len(jobs_run) == 2 + 2 * overwrite


@pytest.mark.parametrize("damage", ["'{\"ser'", "NULL", "'[1]'", '\'{"served": "x"}\'', "x'ff'"])
def test_a_run_whose_row_is_damaged_is_run_again(jobs_run, damage):
    whole = figures(simroute.study(STUDY, "out"))
    with closing(sqlite3.connect("out/journal.sqlite")) as database, database:
        database.execute(f"UPDATE runs SET metrics = {damage} WHERE rowid = 1")

    assert figures(simroute.study(STUDY, "out")).equals(whole)
    assert len(jobs_run) == 3


@pytest.mark.parametrize("spoil", [Path.unlink, lambda file: file.write_text("noise" * 999)])
def test_a_study_with_no_sound_journal_is_replaced_only_on_request(spoil):
    simroute.study(STUDY, "out")
    spoil(Path("out/journal.sqlite"))

    with pytest.raises(simroute.InputError, match="pass --overwrite"):
        simroute.study(STUDY, "out")
    assert simroute.study(STUDY, "out", overwrite=True).complete


def test_a_study_resumes_on_a_disk_with_no_shared_memory(monkeypatch, jobs_run):
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3,
        "connect",
        lambda file, **k: connect(f"file:{file}?vfs=unix-dotfile", uri=True, **k),
    )

    for replications in (2, 3):
        simroute.study(STUDY | {"replications": replications}, "out")

    assert len(jobs_run) == 3


class LoadsNatively:
    def __init__(self):
        self.reach = pl.read_csv("reach.csv").item()

    def decide(self, now):
        return now.plan


class LoadsLate:
    def decide(self, now):
        Path("reach.csv").read_text()
        return now.plan


class KeepsALog:
    def __init__(self):
        self.draw = random.random()

    def decide(self, now):
        with Path("log.txt").open("a") as log:
            print(now.time, file=log)
        Path("log.txt").read_text()
        return now.plan


@pytest.mark.parametrize(
    ("policy", "what"), [(LoadsNatively, "attribute reach"), (LoadsLate, r"file .*reach\.csv")]
)
def test_new_weights_of_a_policy_are_not_answered_with_old_runs(jobs_run, policy, what):
    Path("reach.csv").write_text("km\n40\n")
    for _ in range(2):
        simroute.study(STUDY, "out", policies=[policy])
    assert len(jobs_run) == 4

    Path("reach.csv").write_text("km\n55\n")
    assert simroute.study(STUDY, "out").labels == ["first-free"]
    with pytest.raises(simroute.InputError, match=f"{policy.__name__}, in .*{what}, has changed"):
        simroute.study(STUDY, "out", policies=[policy])


def test_weights_that_change_during_a_study_stop_it():
    def retrain(done, total):
        Path("reach.csv").write_text(f"km\n{done}\n")

    retrain(0, 0)
    with pytest.raises(simroute.InputError, match="has changed during the study"):
        simroute.study(STUDY | {"replications": 9}, policies=[LoadsLate], on_progress=retrain)


def test_a_policy_that_keeps_a_log_and_draws_by_chance_is_resumed(jobs_run):
    for _ in range(2):
        simroute.study(STUDY, "out", policies=[KeepsALog])

    assert len(jobs_run) == 4


def test_a_policy_that_has_only_failed_may_be_mended(jobs_run):
    for returned in ("1 / 0", "now.plan"):
        Path("mine.py").write_text(f"class Mine:\n    def decide(self, now): return {returned}")
        study = simroute.study(STUDY, "out", policies=["mine.py:Mine"])

    assert (study.failures.height, len(jobs_run)) == (0, 6)
