from dataclasses import dataclass
from pathlib import Path

import pytest

import simroute

DESIGN = {
    "scenario": "waste-collection",
    "policies": ["first-free"],
    "replications": 2,
    "set": {"demand.initial": 3, "demand.duration": 30},
}


@dataclass
class Heavier:
    factor: float

    def size(self, request, rng):
        return request.size * self.factor * rng.uniform(0.5, 1.5)


class FromFile:
    def service_time(self, stop, rng):
        return float(Path("minutes.txt").read_text())


def test_a_study_plays_the_days_that_runs_with_the_model_do(jobs_run):
    study = simroute.study(DESIGN, model=Heavier(30))

    for row in study.results.iter_rows(named=True):
        given = "waste-collection", "first-free", row["seed"], DESIGN["set"]
        assert row["cost"] == simroute.run(*given, model=Heavier(30)).metrics["cost"]
        assert row["cost"] != simroute.run(*given).metrics["cost"]
        assert study.command(row) is None


@pytest.mark.parametrize("other", [Heavier(2), None])
def test_a_study_goes_on_only_with_the_same_model(other, jobs_run, tmp_path):
    simroute.study(DESIGN, tmp_path, model=Heavier(30))
    simroute.study(DESIGN | {"replications": 3}, tmp_path, model=Heavier(30))

    assert len(jobs_run) == 3
    with pytest.raises(simroute.InputError, match="waste-collection has changed since"):
        simroute.study(DESIGN, tmp_path, model=other)


def test_a_study_notices_a_change_in_a_file_that_its_model_reads(jobs_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(minutes):
        """Under another name, since a file that this process writes counts as no input."""
        Path("draft.txt").write_text(minutes)
        Path("draft.txt").replace("minutes.txt")

    write("3")
    simroute.study(DESIGN, "out", model=FromFile)
    write("40")

    with pytest.raises(simroute.InputError, match=r"minutes\.txt, has changed since"):
        simroute.study(DESIGN, "out", model=FromFile)
