import shutil

import pytest
from playwright.sync_api import sync_playwright

import simroute


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--no-sandbox"])


@pytest.fixture
def visit(browser):
    """Opens a file, and afterwards insists that it made no error and asked for nothing else."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request))

    def call(file, address=""):
        page.goto(file.as_uri() + address)
        return page

    yield call
    page.close()
    assert troubles == []


@pytest.fixture
def watch(visit, tmp_path):
    """Opens the replay of some runs, and waits until it is drawn."""

    def call(*runs, at="", **options):
        page = visit(simroute.replay(*runs, **options).save(tmp_path / "replay.html"), at)
        page.wait_for_selector(".player.ready")
        return page

    return call
