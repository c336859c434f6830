import numpy as np
import pytest
from playwright.sync_api import expect

import simroute
from simroute.support import limits
from tests.stories import collect, day, play, van

HOSTILE = "</script><img src=x onerror=alert(1)>"
VEHICLES = """() => [...document.querySelectorAll(".stage")].map((stage) => stage.innerHTML)"""


def test_two_runs_play_side_by_side_from_a_file(visit, tmp_path):
    runs = [simroute.run("fruitful-regions", name) for name in ("ea", "ea-anticipatory")]
    file = simroute.replay(*runs).save(tmp_path / "replay.html")
    page = visit(file)
    page.wait_for_selector(".player.ready")
    page.fill("#slider", "500")
    before = page.evaluate(VEHICLES)

    if page.inner_text("#play") == "Play":
        page.click("#play")
    page.wait_for_function("document.querySelector('#slider').valueAsNumber > 530")
    page.click("#play")

    assert [now != then for now, then in zip(page.evaluate(VEHICLES), before, strict=True)] == [
        1,
        1,
    ]
    page.keyboard.press("End")
    shown = [float(text.rstrip("%")) for text in page.locator(".ratio").all_inner_texts()]
    assert shown == pytest.approx([100 * run.metrics["success_ratio"] for run in runs], abs=0.5)
    assert file.stat().st_size < 10e6


@pytest.mark.parametrize("name", ["town-couriers", "bad-day", "waste-collection"])
def test_streets_disruptions_and_failures_play_without_an_error(visit, tmp_path, name):
    page = visit(simroute.replay(simroute.run(name, "insertion")).save(tmp_path / "replay.html"))
    page.wait_for_selector(".player.ready")
    end = float(page.get_attribute("#slider", "max"))
    pictures = set()
    for time in np.linspace(0, end, 12).astype(int):
        page.fill("#slider", str(time))
        pictures.add(page.evaluate(VEHICLES)[0])

    assert len(pictures) > 9


def test_users_text_stays_text_in_a_replay(visit, tmp_path):
    run = play(day([collect(HOSTILE, 5), collect("=1+1", 7, by=1)], [van(HOSTILE)]))
    page = visit(simroute.replay(run, labels=[HOSTILE], title=HOSTILE).save(tmp_path / "r.html"))
    page.wait_for_selector(".player.ready")
    page.fill("#slider", "3")

    assert page.inner_text("h1") == HOSTILE
    assert page.locator("img").count() == 0


def test_a_long_run_thins_itself_and_says_so(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_REPLAY_EVENTS", 500)
    monkeypatch.setattr(limits, "MAX_REPLAY_VEHICLES", 5)
    replay = simroute.replay(simroute.run("fruitful-regions", "first-free"))

    assert "one vehicle in 2" in visit(replay.save(tmp_path / "r.html")).inner_text(".notice")


def test_a_day_without_requests_has_a_replay(visit, tmp_path):
    page = visit(simroute.replay(play(day([]))).save(tmp_path / "replay.html"))

    assert page.wait_for_selector(".player.ready")


def test_a_notebook_gets_the_player_and_any_moment_as_a_figure():
    replay = simroute.replay(play(day([collect("a", 10)])))
    points = {(x, y) for t in replay.figure(4).data for x, y in zip(t.x, t.y, strict=True)}

    assert "<iframe" in replay._repr_html_()
    assert (4, 0) in points


@pytest.mark.usefixtures("jobs_run")
def test_a_report_draws_its_figures_and_gives_the_command_for_a_run(visit, tmp_path):
    sweep = {"fleet.capacity": [1, 3], "demand.deadline": [60, 100, 140, 200, 400]}
    policies = ["first-free", {"name": "first-free", "idle": "cover", "label": HOSTILE}]
    design = {"scenario": "fruitful-regions", "policies": policies, "replications": 4}
    design |= {"sweep": sweep, "set": {"demand.sites": 5}}
    study = simroute.study(design, tmp_path, workers=1)
    page = visit(tmp_path / "report.html")
    assert page.locator(".js-plotly-plot").count() == 1
    assert page.evaluate("document.body.scrollHeight") < 1100
    for title in ("Success ratio in detail", "Replay a run"):
        page.click(f"text={title}")
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot').length >= 5")
    page.select_option("select >> nth=1", index=1)
    page.select_option("select >> nth=3", index=2)
    page.fill("#picker input >> nth=0", "3")

    chosen = {"policy": HOSTILE, "fleet.capacity": 1, "demand.deadline": 140, "replication": 3}
    row = study.results.filter(**chosen).row(0, named=True)
    assert page.inner_text("pre").startswith(study.command(row))
    figure, legend = (page.locator(part).first.bounding_box() for part in (".figure", ".legend"))
    assert legend["y"] >= figure["y"] - 1
    assert page.locator("img").count() == 0


@pytest.mark.usefixtures("jobs_run")
def test_a_report_opens_with_the_answer_on_a_phone(visit, tmp_path):
    target = {"at_least": 0.15, "key": "fleet.count", "between": [1, 5]}
    design = {"scenario": "fruitful-regions", "replications": 3, "target": target}
    design |= {"policies": [{"name": "first-free", "label": HOSTILE}], "set": {"demand.sites": 5}}
    study = simroute.study(design, tmp_path, workers=1)
    page = visit(tmp_path / "report.html")
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 375")
    least = study.target["fleet.count"].item()

    assert page.inner_text(".answer").startswith(f"{least} vehicles are enough to serve 15%")
    assert page.inner_text(".answer") in str(study)
    assert page.evaluate("document.querySelector('.figure').data.at(-1).x") == [least]
    assert page.locator("img").count() == 0


def test_routes_and_a_front_are_drawn_light_or_dark(visit, tmp_path):
    from tests.solvers.stochastic.problems import scattered

    settings, file = {"population": 20}, tmp_path / "front.html"
    found = simroute.solve(
        scattered(12), "stochastic-moea", iterations=5000, settings=settings, plot=file
    )

    page = visit(file)
    assert page.locator(".figure >> nth=0 >> .point").count() == len(found.front) + 1
    page.emulate_media(color_scheme="dark")
    paper = page.locator(".figure .main-svg").first
    expect(paper).to_have_css("background-color", "rgb(21, 25, 30)")
