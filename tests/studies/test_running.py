"""The same study, run in every way, gives the same results."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import polars.selectors as cs
import pytest

import simroute

PROGRAM = [sys.executable, "-c", "from simroute.cli.app import main; main()"]
STUDY = """
scenario = "scenario.toml"
policies = ["first-free"]
replications = 6
[set]
"uncertainty.travel_cv" = 0.3
[sweep]
"demand.deadline" = [20, 60]
"""
OWN = """
import os, signal, time
from pathlib import Path
from simroute import make_policy

NOTES = Path({notes!r})

class Mine:
    def __init__(self):
        self.inner, self.begun = make_policy("first-free", idle="depot"), False

    def decide(self, now):
        if not self.begun:
            self.begun = True
            with (NOTES / "begun").open("a") as file:
                print(os.getpid(), file=file)
            # Or else one worker may do all the runs before the other has started.
            while (NOTES / "together").exists():
                if len(set((NOTES / "begun").read_text().split())) > 1:
                    break
                time.sleep(0.05)
            count = len((NOTES / "begun").read_text().split())
            if count > 5 and (NOTES / "hang").exists():
                time.sleep(600)
            if count > 5 and os.system(f"rm {{NOTES}}/die 2>/dev/null") == 0:
                os.kill(os.getpid(), signal.SIGKILL)
        return self.inner.decide(now)
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    simroute.init(folder)
    (folder / "study.toml").write_text(STUDY)
    (folder / "mine.py").write_text(OWN.format(notes=str(folder)))
    return folder


@pytest.fixture
def run(home, tmp_path, expected):
    (home / "begun").write_text("")
    return lambda **options: outcome(home, tmp_path / "out", **options)


@pytest.fixture(scope="module")
def expected(home):
    return outcome(home, None, workers=1)


def outcome(home, out, **options):
    study = simroute.study(home / "study.toml", out, policies=[f"{home}/mine.py:Mine"], **options)
    assert study.failures.is_empty()
    return study.results.drop(cs.ends_with("seconds"))


def begun(home):
    return (home / "begun").read_text().split()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_two_workers_give_what_one_does(run, expected):
    assert expected.height == 2 * 2 * 6
    assert run(workers=2).equals(expected)


def test_a_worker_that_is_killed_loses_nothing(run, expected, home):
    (home / "die").touch()

    assert run(workers=2).equals(expected)
    assert not (home / "die").exists()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_study_resumes_without_repeating_a_run(run, expected, home, tmp_path, stop):
    (home / "hang").touch()
    words = ["study", home / "study.toml", "--policy", f"{home}/mine.py:Mine", "--workers", "1"]
    process = subprocess.Popen(
        [*PROGRAM, *words, "--out", tmp_path / "out"],
    )
    wait_for(lambda: len(begun(home)) == 6)
    time.sleep(1)
    process.send_signal(stop)
    process.wait()
    (home / "hang").unlink()
    status = Path(f"/proc/{begun(home)[0]}/status")
    wait_for(lambda: not status.exists() or "zombie" in status.read_text())
    if stop == signal.SIGTERM:
        partial = simroute.load_study(tmp_path / "out")
        assert (partial.complete, partial.results.height > 1) == (False, True)

    assert run(workers=1).equals(expected)
    # Only those sent together with the one that hung had not been reported as finished.
    assert len(begun(home)) - 6 < 12


def test_a_cluster_gives_the_same_though_a_worker_is_killed(run, expected, home, tmp_path):
    pytest.importorskip("distributed")
    elsewhere, address = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--scheduler-file", address]
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen([*command, *loopback], cwd=elsewhere, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        from distributed import Client

        with Client(scheduler_file=str(address), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            scheduler = client.scheduler.address
        (home / "together").touch()
        assert run(scheduler=scheduler).equals(expected)
        (home / "together").unlink()
        assert set(begun(home)) == {str(process.pid) for process in processes[1:]}

        (home / "begun").write_text("")
        (home / "die").touch()
        assert run(scheduler=scheduler, overwrite=True).equals(expected)
        assert [process.poll() for process in processes].count(-signal.SIGKILL) == 1
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_script_needs_no_main_guard_and_may_define_its_policy(tmp_path):
    (tmp_path / "script.py").write_text(
        "import simroute\n"
        "class Idle:\n"
        "    def decide(self, now): return now.plan\n"
        "design = {'scenario': 'bad-day', 'policies': [Idle, Idle()]}\n"
        "design['policies'][1] = {'name': Idle(), 'label': 'object'}\n"
        "print(simroute.study(design).results['served'].to_list())\n"
    )
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)

    assert printed == "[0, 0]\n"


def test_runs_that_fail_or_crash_are_reported_and_stop_no_others():
    class Flaky:
        def decide(self, now):
            if len(now.vehicles) == 2:
                raise ValueError("two will not do")
            if len(now.vehicles) == 3:
                os._exit(1)
            return now.plan

    design = {"scenario": "fruitful-regions", "sweep": {"fleet.count": [1, 2, 3, 4]}, "seed": 7}
    study = simroute.study(design, policies=[Flaky], workers=1)
    raised, crashed = study.failures.iter_rows(named=True)

    assert study.results.filter(pl.col("error").is_null())["fleet.count"].to_list() == [1, 4]
    assert raised["seed"] == 7
    assert "ValueError: two will not do (in decide, line" in raised["error"]
    assert "worker died" in crashed["error"]


def test_a_scheduler_that_dies_gives_one_message_and_the_way_to_go_on(home, tmp_path):
    distributed = pytest.importorskip("distributed")
    address = tmp_path / "scheduler.json"
    words = ["scheduler", "--host", "127.0.0.1", "--port", "0", "--scheduler-file", address]
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", *words, *quiet]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            with distributed.Client(scheduler_file=str(address), timeout=60) as client:
                words = ["--scheduler", client.scheduler.address, "--out", tmp_path / "out"]
            command = [*PROGRAM, "study", home / "study.toml", *words]
            study = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
            assert any("Waiting for workers" in line for line in study.stderr)
        finally:
            scheduler.kill()
    with study:
        said = study.stderr.read()

    assert study.returncode == 1
    assert [line[:8] for line in said.splitlines()] == ["The sche", "Finished"], said
    assert "no longer answers" in said
