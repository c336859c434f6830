"""Hints are given only where they are likely to be right, and users' text stays text."""

import csv

import pytest

import simroute
from simroute import Place, Plane, Problem, Request, Side, Solution, Stop, Vehicle
from simroute.formats.schedules import write_schedule
from tests.formats.samples import VRPLIB


@pytest.mark.parametrize(
    ("section", "ending"),
    [("COLOUR_SECTION", "is not supported."), ("DEMANDS_SECTION", "Did you mean DEMAND_SECTION?")],
)
def test_only_a_misspelt_section_gets_a_hint(tmp_path, section, ending):
    (file := tmp_path / "p.vrp").write_text(VRPLIB.replace("DEMAND_SECTION", section))

    with pytest.raises(simroute.InputError) as raised:
        simroute.read_problem(file)

    assert str(raised.value).endswith(ending)


def test_ids_in_a_table_of_steps_are_no_formulas(tmp_path):
    call = Request.visit("=A1", Side(Place(-3, 4)))
    problem = Problem(Plane(), (Vehicle("@van", Place(0, 0)),), (call,))
    solution = Solution.of(problem, {"@van": (Stop(call, "visit"),)})

    write_schedule(tmp_path / "steps.csv", problem, solution)

    [row] = csv.DictReader((tmp_path / "steps.csv").read_text().splitlines())
    assert (row["vehicle"], row["request"], row["x"]) == ("'@van", "'=A1", "-3")
