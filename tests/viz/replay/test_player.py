"""What a reader does with a replay: the clock, the timeline, following, searching and layers."""

import re
from dataclasses import replace
from io import BytesIO
from itertools import combinations

import polars as pl
import pytest
from PIL import Image
from playwright.sync_api import expect

import simroute
from simroute import Break, InputError, Move, Place, Request, Side, Sphere, Technician, Vehicle
from simroute.record.run import TRACE_COLUMNS
from simroute_viz.replay.history.timeline import BARS
from simroute_viz.theme import DARK, INK
from tests.stories import Scripted, at, collect, day, play, van
from tests.stories import visit as job

CLOCK = {"time_unit": "minutes", "time_zero": "08:00", "distance_unit": "km"}
TRACE = "(name) => document.querySelector('.stage').data.find((trace) => trace.name == name)"
VIEW = "() => document.querySelector('.stage').layout.xaxis.range"
TEXTS = """() => [...document.querySelectorAll(".stage .textpoint text")]
    .filter((text) => text.textContent.trim())
    .map((text) => text.getBoundingClientRect().toJSON())"""


def morning():
    """Ann drives until 08:10, waits until 08:20, serves until 08:30 and rests until 08:40."""
    jobs = [job("A-1", 10, earliest=20, service=10), job("B-2", 50, time=5, latest=6)]
    fleet = [
        van("Ann", technician=Technician(), breaks=(Break(30, 30, 10),)),
        van("Bob", shift_start=30),
    ]
    return replace(play(day([*jobs, job("C-3", 30, time=45)], fleet)), scenario=CLOCK)


def click_on_map(page, x):
    """At a place on the line."""
    box, (left, right) = page.locator(".map").bounding_box(), page.evaluate(VIEW)
    across = box["x"] + box["width"] * (x - left) / (right - left)
    page.mouse.click(across, box["y"] + box["height"] / 2)


def test_the_clock_the_headline_the_scale_and_the_timeline(watch):
    page = watch(morning(), at="#t=15")

    # B-2 is lost and A-1 is open, which counts for nothing yet.
    assert (page.inner_text("#time"), page.inner_text(".ratio")) == ("08:15", "0.0%")
    page.fill("#slider", "50")
    assert page.inner_text(".headline").split() == ["50.0%", "served,", "of", "2", "ended"]
    assert page.inner_text("[data-count=distance]").endswith(" km")
    (left, right), bar = page.evaluate(VIEW), page.locator(".scale")
    share = bar.bounding_box()["width"] / page.locator(".stage").bounding_box()["width"]
    assert float(bar.inner_text().removesuffix(" km")) == pytest.approx(
        share * (right - left), 0.02
    )

    end, canvas = float(page.get_attribute("#slider", "max")), page.locator("canvas").first
    picture = Image.open(BytesIO(canvas.screenshot())).convert("RGB")
    seen = [picture.getpixel((int(picture.width * time / end), 4)) for time in (5, 15, 25, 35)]
    states = ("travelling", "waiting", "serving", "on a break")
    colours = {bar.name: bar.colour for bar in BARS}
    assert [f"#{bytes(colour).hex().upper()}" for colour in seen] == [colours[s] for s in states]
    canvas.click(position={"x": picture.width * 35 / end, "y": 4})
    assert page.inner_text("#time") in ("08:34", "08:35")
    assert page.inner_text(".doing") == "on a break: lunch"


def test_several_dates_have_one_row_for_a_vehicle_and_play_without_their_nights(watch):
    later = tuple(van("Ann", shift_start=start, shift_end=start + 60) for start in (1440, 2880))
    jobs = [job(f"on {start}", 10, time=start) for start in (0, 1440, 2880)]
    run = play(replace(day(jobs, [van("Ann", shift_end=60)]), later_shifts=later))
    page = watch(replace(run, scenario=CLOCK | {"time_zero": "2026-06-01 08:00:00"}), at="#t=100")

    assert page.locator(".rows canvas").count() == 1
    assert page.inner_text("#time") == "Mon 1 Jun 09:40"
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#time")).to_contain_text("Tue 2 Jun 08:")


def test_a_click_follows_a_vehicle_until_it_is_let_go(watch):
    page = watch(play(day([collect("a", 100)], [van("Ann")])), at="#t=10")
    whole = page.evaluate(VIEW)
    click_on_map(page, 10)

    expect(page.locator("#card h2")).to_have_text("Following vehicle Ann")
    page.fill("#slider", "95")
    page.wait_for_function(f"({TRACE})('followed').x[0] == 95")
    left, right = page.evaluate(VIEW)
    assert whole[0] < left < 95 < right
    assert page.inner_text(".doing") == "heading to pick up a"
    page.keyboard.press("Escape")
    expect(page.locator("#card")).to_be_hidden()
    page.wait_for_function(f"({VIEW})()[0] < {left}")  # The map is drawn a frame later.
    assert page.evaluate(VIEW) == pytest.approx(whole)


def test_a_search_tells_a_story_on_a_phone(watch):
    page = watch(morning())
    page.set_viewport_size({"width": 360, "height": 700})
    page.fill("#search", "lost")
    page.click("#card div button")

    assert page.inner_text("#card h2") == "Request B-2"
    assert page.inner_text("#time") == "08:05"
    page.locator("#search").clear()
    page.locator("#search").press_sequentially("a-1 ")
    lines = [" ".join(line.split()) for line in page.locator(".line").all_inner_texts()]
    assert lines[-3:] == [
        "08:10 vehicle Ann arrives",
        "08:20 vehicle Ann starts the visit",
        "08:20 served",
    ]
    assert page.inner_text("#play") == "Play"
    page.fill("#search", "nobody")
    assert page.inner_text("#card h2") == "Nothing in this replay matches"
    page.wait_for_function("document.documentElement.scrollWidth <= 360")


def test_labels_keep_apart_and_a_trace_follows_the_clock(watch):
    def scatter(now, plan):
        for number, vehicle in enumerate(now.vehicles[2:] if now.time == 0 else ()):
            plan[vehicle] = (Move(at(40, 5 * number), f"a long reason, number {number}"),)
        for vehicle, request in zip(now.vehicles, now.unassigned, strict=False):
            plan.append(vehicle, request)

    loads = [Request(id, dropoff=Side(at(90)), size=size) for id, size in (("a", 11), ("b", 22))]
    run = play(day(loads, [van(f"v{n}") for n in range(8)]), Scripted(scatter))
    rows = [(0, "alpha", 0.5, None), (20, "alpha", 0.25, None), (10, "driven", None, "ants")]
    page = watch(replace(run, trace=pl.DataFrame(rows, TRACE_COLUMNS, orient="row")), at="#t=30")

    assert page.locator(".charts h2").all_inner_texts()[1:] == ["alpha\n0.25", "driven\nants"]
    for _ in range(3):
        page.wait_for_timeout(150)
        boxes = page.evaluate(TEXTS)
        assert len(boxes) > 1
        for a, b in combinations(boxes, 2):
            apart = (a["left"] - b["right"], b["left"] - a["right"], a["top"] - b["bottom"])
            assert max(*apart, b["top"] - a["bottom"]) > -1
        page.click("[data-zoom='0.5']")


def test_a_load_of_three_digits_fits_inside_the_marker_of_a_waiting_vehicle(watch):
    def wait(now, plan):
        if now.time == 0:
            plan.append(now.vehicles[0], now.unassigned[0])
            load, unload = plan[now.vehicles[0]]
            plan[now.vehicles[0]] = (load, Move(at(20)), simroute.Wait(60), unload)

    run = play(day([Request("a", dropoff=Side(at(90)), size=888)]), Scripted(wait))
    figure = watch(run, at="#t=40").locator(".stage .trace", has_text="888")
    marker, text = (figure.locator(part).bounding_box() for part in ("path.point", "text"))
    still = next(simroute.replay(run).figure(40).select_traces({"text": ("888",)}))

    assert marker["width"] > text["width"]
    assert (still.marker.symbol, still.marker.size[0] > 25) == ("hexagon", True)


def test_labels_come_back_after_any_jump_of_the_clock(watch):
    # Ann and Bob drive loaded, first one over the other and then apart. Cy joins the depot late.
    loads = [Request(id, dropoff=Side(at(x)), size=n) for id, x, n in (("a", 90, 7), ("b", -90, 8))]
    fleet = [van("Ann", capacity=8), van("Bob", capacity=8), van("Cy", shift_start=20)]
    page = watch(play(day(loads, fleet)))
    labels = page.locator(".stage .textpoint text", has_text=re.compile(r"\S"))

    for jumps in ([50], [0, 50], [170, 0, 10, 60], [10, 10, 55, 55]):
        # All in one frame, so that each drawing overtakes the one before.
        page.evaluate(
            """(times) => times.forEach((time) => {
                slider.value = time;
                slider.dispatchEvent(new Event("input"));
            })""",
            jumps,
        )
        expect(labels).to_have_text(["1 idle", re.compile("[78]"), re.compile("[78]")])
        page.fill("#slider", "0")
        expect(labels).to_have_count(1)


def test_the_keys_the_wheel_and_a_drag_move_the_map(watch):
    page = watch(play(day([collect("a", 100)])), at="#t=10")
    left, right = page.evaluate(VIEW)
    width, box = right - left, page.locator(".stage").bounding_box()

    def shows(left, right):
        page.wait_for_function(
            f"(ends) => ({VIEW})().every((x, n) => Math.abs(x - ends[n]) < 0.2)", arg=[left, right]
        )

    page.keyboard.press("+")
    shows(left + width / 4, right - width / 4)
    page.keyboard.press("0")
    page.locator(".map").press("ArrowRight")
    step = 60 * width / box["width"]
    shows(left + step, right + step)
    assert page.input_value("#slider") == "10"
    page.mouse.move(box["x"] + 100, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 160, box["y"] + 50)
    page.mouse.up()
    shows(left, right)
    # What is under the pointer stays there.
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.wheel(0, -300)
    shows(left + width / 8, left + 5 * width / 8)


def test_two_fingers_zoom_the_map_on_a_phone(browser, tmp_path):
    file = simroute.replay(morning()).save(tmp_path / "replay.html")
    page = browser.new_page(viewport={"width": 375, "height": 700}, has_touch=True, is_mobile=True)
    page.goto(file.as_uri())
    page.wait_for_selector(".player.ready")
    (left, right), box = page.evaluate(VIEW), page.locator(".stage").bounding_box()
    screen, y = page.context.new_cdp_session(page), box["y"] + box["height"] / 2

    for kind, spread in (("touchStart", 40), *(("touchMove", gap) for gap in (60, 80, 120))):
        fingers = [{"x": 187 + side * spread, "y": y} for side in (-1, 1)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    third = (right - left) / 3
    page.wait_for_function(f"Math.abs(({VIEW})().reduce((a, b) => b - a) - {third}) < 0.1")
    for control in page.locator(".zoom button, footer :is(button, select):visible").all():
        assert min(map(control.bounding_box().get, ("width", "height"))) >= 44
    page.close()


def test_a_replay_follows_the_reader_into_dark_mode_and_leaves_labels_alone(watch):
    page = watch(play(day([collect("white", 100)], [van("#1F2933")])), at="#t=10")
    page.emulate_media(color_scheme="dark")

    expect(page.locator("body")).to_have_css("background-color", "rgb(21, 25, 30)")
    page.wait_for_function(f"({TRACE})('depot').marker.color == '{DARK[INK]}'")
    page.wait_for_function(f"({TRACE})('empty').hovertext?.[0].includes('#1F2933')")
    expect(page.locator("[data-legend=depot] path")).to_have_css("fill", "rgb(230, 234, 238)")
    page.emulate_media(color_scheme="light")
    page.wait_for_function(f"({TRACE})('depot').marker.color == '{INK}'")


def test_planned_routes_keep_to_the_streets(watch):
    run = simroute.run("town-couriers", "first-free")
    streets = {
        frozenset((round(x), round(y)) for x, y in zip(*street, strict=True))
        for street in run.streets.iter_rows()
    }
    # Interrupted, so that the legs to come were never driven and must be found.
    early = replace(run, events=run.events.filter(pl.col("time") < 160), complete=False)
    still = next(simroute.replay(early).figure(150).select_traces({"legendgroup": "planned route"}))
    moving = watch(early, at="#t=150").wait_for_function(f"({TRACE})('plan')").json_value()

    for x, y in ((still.x, still.y), (moving["x"], moving["y"])):
        steps = [s for s in zip(x, y, x[1:], y[1:], strict=False) if None not in s]
        assert len(steps) > 30
        for x0, y0, x1, y1 in steps:
            ends = ((x0, y0), (x1, y1))
            assert any(
                all(any(abs(x - a) + abs(y - b) < 2 for a, b in street) for x, y in ends)
                for street in streets
            )


def test_tiles_that_need_a_referer_are_asked_for_only_by_a_page_that_sends_one(
    browser, tmp_path, monkeypatch
):
    monkeypatch.setattr("simroute_viz.replay.maps.tiles._WANTS_REFERER", "localhost")
    order = Request("a", Side(Place(0.02, 0.01)), Side(Place(-0.02, -0.01)))
    run = play(day([order], [Vehicle("v", Place(0, 0), Place(0, 0))], Sphere()))
    shown = simroute.replay(run, tiles="http://localhost/{z}/{x}/{y}.png", credit="Mock maps")
    file, page, referers = shown.save(tmp_path / "replay.html"), browser.new_page(), set()
    Image.new("RGB", (256, 256), "grey").save(tile := tmp_path / "tile.png")

    def serve(route):
        is_tile = route.request.url.endswith(".png")
        referers.update([route.request.headers.get("referer")] * is_tile)
        route.fulfill(path=tile if is_tile else file)

    page.route(re.compile("^http"), serve)
    page.goto(file.as_uri())
    expect(page.locator(".credit")).to_contain_text("opened from a file")
    assert referers == set()
    page.goto("http://localhost/secret-plans.html")
    expect(page.locator(".credit")).to_have_text("Mock maps")
    assert referers == {"http://localhost/"}
    page.close()


def test_a_base_map_lies_under_the_places_and_may_be_missing(browser, tmp_path):
    # The corner that four tiles share, at every zoom.
    rider = Vehicle("v", Place(0, 0), Place(0, 0))
    order = Request("a", Side(Place(0.02, 0.01)), Side(Place(-0.02, -0.01)))
    run = play(day([order], [rider], Sphere()))
    source = {"tiles": "http://localhost/{z}/{x}/{y}.png", "credit": "<b>Mock</b> maps"}
    file = simroute.replay(run, **source).save(tmp_path / "replay.html")
    Image.new("RGB", (256, 256), "grey").save(tile := tmp_path / "tile.png")
    page, is_tile = browser.new_page(), re.compile("^http")
    page.route(is_tile, lambda route: route.fulfill(path=tile))
    page.goto(file.as_uri())
    page.wait_for_selector(".player.ready")

    expect(page.locator(".credit")).to_have_text("<b>Mock</b> maps")
    zoom = int(page.get_attribute(".tiles img", "src").split("/")[3])
    middle = 2 ** (zoom - 1)
    corner = page.locator(f".tiles img[src$='/{middle}/{middle}.png']").bounding_box()
    frame = page.locator(".map").bounding_box()
    assert corner["x"] == pytest.approx(frame["x"] + frame["width"] / 2, abs=2)
    assert corner["y"] == pytest.approx(frame["y"] + frame["height"] / 2, abs=2)
    page.route(is_tile, lambda route: route.abort())
    page.click("[data-zoom='2']")
    expect(page.locator(".credit")).to_have_text("The base map cannot be reached")
    page.close()
    with pytest.raises(InputError, match="in degrees"):
        simroute.replay(morning(), **source)
