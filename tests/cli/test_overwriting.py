"""Only simroute's own results are written over, and only by a command that succeeds."""

import sqlite3
from contextlib import closing
from pathlib import Path

import polars as pl
import pytest

import simroute

QUICK = ("scenario.toml", "--policy", "first-free")
STUDY = {"scenario": "scenario.toml", "policies": ["first-free"], "replications": 2}


class Impatient:
    def decide(self, now):
        raise KeyboardInterrupt


def interrupt(done, total):
    raise KeyboardInterrupt


def content(folder, pattern="*"):
    return {file.name: file.read_bytes() for file in Path(folder).glob(pattern)}


@pytest.fixture(autouse=True)
def starter(cli):
    cli("init")


@pytest.mark.parametrize("header", [None, '{"format": 1, "tool": "another"}'])
def test_a_folder_that_only_has_the_names_of_a_run_is_no_run(cli, header):
    Path("data").mkdir()
    pl.read_csv("requests.csv").write_parquet("data/requests.parquet")
    if header:
        Path("data/run.json").write_text(header)
    before = content("data")

    said = cli("run", *QUICK, "--out", "data", "--overwrite")

    assert (said.code, content("data")) == (2, before)
    assert "Only a run is ever overwritten" in said.err


def test_an_interrupted_run_leaves_the_earlier_one(cli):
    cli("run", *QUICK, "--out", "day")
    before = content("day")

    with pytest.raises(KeyboardInterrupt):
        simroute.run("scenario.toml", Impatient, out="day", overwrite=True)

    assert content("day") == before


def test_an_interrupt_while_folders_are_swapped_leaves_the_earlier_run(monkeypatch):
    run, rename = simroute.run("scenario.toml", "first-free", out="day"), Path.rename
    before = content("day")
    monkeypatch.setattr(
        Path, "rename", lambda old, new: (interrupt if old.suffix == ".draft" else rename)(old, new)
    )

    with pytest.raises(KeyboardInterrupt):
        run.save("day", overwrite=True)

    assert content("day") == before


@pytest.mark.parametrize(
    "words",
    [("replay", "day", "--out"), ("solve", "scenario.toml", "--out"), ("solve", ".", "--plot")],
)
def test_a_file_of_the_user_is_never_overwritten(cli, words):
    cli("run", *QUICK, "--out", "day")
    before = content(".", "*.csv")

    said = cli(*words, "requests.csv", "--overwrite")

    assert (said.code, content(".", "*.csv")) == (2, before)
    assert "never overwritten" in said.err


def test_a_page_of_ours_is_overwritten_on_request(cli):
    cli("run", *QUICK, "--out", "day")

    assert [cli("replay", "day", *more).code for more in ([], [], ["--overwrite"])] == [0, 2, 0]


def test_the_name_of_a_file_is_not_made_a_folder(cli):
    said = cli("run", *QUICK, "--out", "routes.xlsx")

    assert (said.code, Path("routes.xlsx").exists()) == (2, False)
    assert cli("run", *QUICK, "--out", "speed-0.5").code == 0


def test_an_interrupted_study_leaves_the_earlier_one_and_can_go_on():
    simroute.study(STUDY, "out", workers=1)
    before, smaller = content("out", "[!j]*"), STUDY | {"set": {"fleet.count": 1}}

    for design, overwrite in ((STUDY | {"replications": 4}, False), (smaller, True)):
        with pytest.raises(KeyboardInterrupt):
            simroute.study(design, "out", workers=1, overwrite=overwrite, on_progress=interrupt)
        assert content("out", "[!j]*") == before

    assert simroute.study(smaller, "out", workers=1).results["vehicles_used"].to_list() == [1, 1]


def test_a_study_whose_runs_all_fail_leaves_the_earlier_one():
    class Broken:
        def decide(self, now):
            raise ValueError("no plan")

    simroute.study(STUDY, "out", workers=1)

    with pytest.raises(simroute.SimrouteError, match=r"are kept\. The first error: .*no plan"):
        simroute.study(STUDY | {"policies": [Broken]}, "out", workers=1, overwrite=True)

    assert simroute.load_study("out").labels == ["first-free"]


def test_the_hidden_files_of_a_system_block_nothing_and_are_kept(cli):
    for name in ("day/.DS_Store", "day/Thumbs.db", "day/.gitignore"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("mine")

    codes = [cli("run", *QUICK, "--out", "day", *more).code for more in ([], ["--overwrite"])]

    assert (codes, Path("day/.gitignore").read_text()) == ([0, 0], "mine")


def test_a_run_with_a_damaged_header_is_overwritten_on_request(cli):
    cli("run", *QUICK, "--out", "day")
    Path("day/run.json").write_text('{"form')

    assert cli("run", *QUICK, "--out", "day", "--overwrite").code == 0


def test_what_a_killed_command_left_is_cleared_by_the_next(cli):
    cli("run", *QUICK, "--out", "day")
    Path("day/.gitignore").touch()
    Path("day").rename(".day.0123abcd.old")
    Path(".day.0123abcd.draft").mkdir()

    assert cli("run", *QUICK, "--out", "day", "--overwrite").code == 0
    assert (list(Path().glob(".day*")), Path("day/.gitignore").exists()) == ([], True)


@pytest.mark.parametrize("out", ["requests.csv/day", "long" * 99])
def test_a_place_that_cannot_be_written_is_refused_before_any_work(out):
    for work in (
        lambda: simroute.run("scenario.toml", Impatient, out=out),
        lambda: simroute.study(STUDY, out, on_progress=interrupt),
        lambda: simroute.export("no-run", f"{out}.csv"),
    ):
        with pytest.raises(simroute.InputError, match="cannot be written"):
            work()


def test_sigterm_saves_the_day_so_far_and_says_so(cli):
    code = "import signal\nclass Mine:\n    def decide(self, now): signal.raise_signal(15)"
    Path("mine.py").write_text(code)

    said = cli("run", "scenario.toml", "--policy", "mine.py:Mine", "--out", "day")

    assert (said.code, simroute.load_run("day").complete) == (1, False)
    assert "Interrupted.\nWhat ran until then is saved in day" in said.err


def test_the_database_of_another_program_is_no_journal():
    Path("notes").mkdir()
    with closing(sqlite3.connect("notes/journal.sqlite")) as database:
        database.execute("CREATE TABLE runs (kilometres)")
    before = content("notes")

    with pytest.raises(simroute.InputError, match="not by a study"):
        simroute.study(STUDY, "notes", overwrite=True)

    assert content("notes") == before
