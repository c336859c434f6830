"""The report of a study, in a browser."""

import pytest

import simroute
from simroute_viz.report import report
from tests.studies.towns import calls, town

pytestmark = pytest.mark.usefixtures("jobs_run")

HOSTILE = "</script><img src=x onerror=alert(1)>"
CALLS = calls(
    *((day, clock, 4 + day) for day in (1, 2, 3) for clock in ("08:00", "08:05", "15:00"))
)
FLEET = [
    {"count": 1, "shift": ["07:00", "12:00"], "duty_cost": "20/h"},
    {"count": 1, "shift": ["12:00", "18:00"], "duty_cost": "25/h"},
]
DESIGN = {
    "scenario": town(CALLS, FLEET, deadline=15) | {"currency": HOSTILE[:20]},
    "policies": ["first-free"],
}


@pytest.fixture
def opened(visit, tmp_path):
    def call(**keys):
        study = simroute.study(DESIGN | keys)
        return study, visit(report(study).save(tmp_path / "report.html"))

    return call


def test_the_picker_gives_only_runs_that_were_made_and_keeps_in_step_with_its_form(opened):
    study, page = opened(sweep={"fleet.0.count": [1, 2]}, replications=2)
    page.click("text=Replay a run")
    for wrong in ("-3", "1.5", "2", ""):
        page.fill("#picker input >> nth=0", wrong)
        assert page.inner_text("pre") == "The replication is a whole number from 0 to 1."
    page.fill("#picker input >> nth=0", "1")
    page.select_option("select >> nth=2", index=1)
    row = study.results.filter(replication=1, **{"fleet.0.count": 2}).row(0, named=True)
    assert page.inner_text("pre").startswith(study.command(row) or "This run was made from Python")


def test_after_going_back_the_command_is_that_of_the_run_shown(opened):
    design = {"scenario": "fruitful-regions", "set": {"demand.sites": 5}}
    _, page = opened(**design, sweep={"fleet.count": [1, 2]})
    page.click("text=Replay a run")
    page.select_option("select >> nth=2", index=1)
    page.goto("about:blank")
    page.go_back()

    page.wait_for_function(
        """document.querySelector("pre").textContent.includes(
            `fleet.count=${document.querySelectorAll("select")[2].value}`)"""
    )


def test_a_roster_s_report_fits_a_phone_and_never_shows_a_key(opened):
    study, page = opened(target={"key": "fleet.*.count", "between": [0, 3], "at_least": 1})
    page.set_viewport_size({"width": 375, "height": 700})
    page.click("text=What it costs")
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot').length == 2")
    page.wait_for_function("document.documentElement.scrollWidth <= 375")

    assert page.inner_text(".answer").startswith(
        "2 vehicles from 07:00 to 12:00 and 1 vehicle from"
    )
    assert page.inner_text(".answer") in str(study)
    assert "fleet." not in page.inner_text("main")
    assert page.locator("img").count() == 0


def test_a_report_speaks_only_of_what_it_draws_and_calls_no_longer_wait_a_gain():
    policies = ["first-free", {"name": "first-free", "label": HOSTILE, "idle": "depot"}]
    sweep = {"demand.deadline": [15, 20, 30, 45, 60]}
    body = report(
        simroute.study(DESIGN | {"policies": policies, "sweep": sweep, "metrics": ["mean_wait"]})
    ).body

    assert ("Dotted lines" in body) == ('"dash":"dot"' in body)
    assert "Lower is better" in body
    assert "gain" not in body.lower().replace("against", "")
    assert HOSTILE not in body
