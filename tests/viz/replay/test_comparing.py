"""Several runs on one page: their layout, the search across them, and why one of them won."""

from dataclasses import replace

import polars as pl
import pytest
from playwright.sync_api import expect

from simroute import Move
from simroute.policies.first_free import FirstFree
from simroute.record.run import TRACE_COLUMNS
from tests.stories import at, day, play, van, visit

POINTS = """([run, name]) => document.querySelectorAll(".stage")[run].data
    .find((trace) => trace.name == name)?.x.filter((x) => x !== null) ?? []"""
BOXES = "(parts) => parts.map((part) => part.getBoundingClientRect().toJSON())"
CUT_OFF = """(parts) => parts.filter((part) => part.scrollWidth > part.clientWidth + 1
    || part.getBoundingClientRect().right > innerWidth).map((part) => part.textContent)"""


class Stationed(FirstFree):
    """Sends each vehicle to one place before anything happens."""

    def __init__(self, place):
        super().__init__()
        self.place = place

    def decide(self, now):
        plan = super().decide(now)
        for vehicle in now.vehicles if now.time == 0 else ():
            plan[vehicle] = (Move(self.place, "the harbour is busy"),)
        return plan


def harbour_day(patience=15):
    """Two calls near 100, one near the depot, and one that nobody can reach."""
    calls = (("h1", 105, 110), ("h2", 95, 130), ("town", 5, 150), ("far", 400, 160))
    return day([visit(id, x, time, latest=time + patience) for id, x, time in calls])


def stay_and_go():
    return play(harbour_day()), play(harbour_day(), Stationed(at(100)))


def shows(page, run, name, wanted):
    page.wait_for_function(f"String(({POINTS})([{run}, '{name}'])) == String({wanted})")


def test_the_page_steps_through_the_requests_on_which_runs_differ(watch):
    page = watch(*stay_and_go(), labels=["stay", "go"])

    assert page.locator("#pair option").all_inner_texts() == [
        "Served in one run, lost in another (3)",
        "stay served, go lost (1)",
        "go served, stay lost (2)",
    ]
    page.click("#next")
    assert page.inner_text("#card h2") == "Request h1, difference 1 of 3"
    assert page.input_value("#slider") == "110"
    assert page.locator(".summary h3").all_inner_texts() == [
        "stay: lost, out of reach",
        "go: served by vehicle v1",
    ]
    stay, go = page.locator(".summary .near").all_inner_texts()
    assert stay == "Nearest: vehicle v1, 105.0 away. Since 0 it had been idle at the depot."
    assert go.endswith("v1, 5.0 away. Since 100 it had been standing by: the harbour is busy.")
    for run, look, points in ((0, "missed", [105]), (1, "won", [105]), (1, "nearest", [100, 105])):
        shows(page, run, look, points)

    visited = []
    for key in "nnnp":
        page.keyboard.press(key)
        visited.append(page.inner_text("#card h2").split()[1])
    assert visited == ["h2,", "town,", "h1,", "town,"]

    page.select_option("#pair", index=2)
    stay, go = (" ".join(text.split()) for text in page.locator("#card section").all_inner_texts())
    assert stay.startswith("stay: served 0, lost 2 Reasons for the losses: 2 out of reach.")
    # Of 105 and 95, and of 5 and 10.
    assert ("median of 100.0 away" in stay, "median of 7.5 away" in go) == (True, True)
    shows(page, 0, "won", [])


def test_requests_of_different_days_are_not_compared_though_they_share_an_id(watch):
    near, far = (play(day([visit("a", x, latest=10)])) for x in (5, 50))

    expect(watch(near, far).locator("#comparison")).to_be_hidden()


def test_a_search_finds_all_matches_and_tells_each_run_its_own_terms(watch):
    calls = [visit(f"c{n}", 500, time=n, latest=100) for n in range(20)]
    runs = [harbour_day(patience) for patience in (15, 120)]
    runs = [play(replace(each, requests=(*calls, *each.requests))) for each in runs]
    page = watch(*runs, labels=["hasty", "patient"])

    def found(query):
        page.fill("#search", query)
        texts = page.locator("#card div button").all_inner_texts()
        return [" ".join(text.split()) for text in texts]

    assert len(found("lost")) == sum(run.events.filter(event="lost").height for run in runs) > 40
    assert found("Out-of-reach h1") == ["request h1 hasty: lost, out of reach"]
    assert found("out of reach patient far") == ["request far patient: lost, out of reach"]
    assert found("vehicle v1") == ["vehicle v1 hasty", "vehicle v1 patient"]
    page.fill("#search", "request h1")
    assert page.locator(".terms").all_inner_texts() == ["visit by 125.0", "visit by 230.0"]


@pytest.mark.parametrize("corner", [at(300, 40), at(40, 300)], ids=["wide", "tall"])
def test_three_maps_are_large_and_nothing_is_cut_off_in_any_window(watch, corner):
    run = play(day([visit("a", 10, 500)], [van(f"v{n}") for n in range(12)]), Stationed(corner))
    readings = [(0, name, 0.5, None) for name in ("fitness", "gain", "alpha")]
    traced = replace(run, trace=pl.DataFrame(readings, TRACE_COLUMNS, orient="row"))
    page = watch(run, traced, run, labels=["ea", "ea-hybrid", "insertion, demand.deadline = 120"])

    for width, height in ((1366, 768), (1280, 800), (1500, 760), (2560, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(
            """[...document.querySelectorAll(".stage")].every((stage) =>
            stage.layout.width == stage.clientWidth && stage.layout.height == stage.clientHeight)"""
        )
        maps = page.locator(".map").evaluate_all(BOXES)
        assert all(box["height"] >= 0.4 * height and box["width"] > 0.22 * width for box in maps)
        assert page.evaluate("document.documentElement.scrollHeight") == height
        assert page.locator(".heading h2, .key button, .charts h2").evaluate_all(CUT_OFF) == []
        expect(page.locator(".charts section").last).to_be_in_viewport(ratio=0.99)
    assert page.locator(".charts h2").last.inner_text().split() == ["alpha", "ea-hybrid", "0.5"]

    page.set_viewport_size({"width": 340, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 340")
    assert page.locator(".heading h2, .key button, footer > *").evaluate_all(CUT_OFF) == []
