"""Take a picture of a replay for the manual. `make picture` retakes the README's with it.

python docs/tools/screenshot.py runs/demo/replay.html docs/pictures/replay.png --time 600
"""

import argparse
import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("replay", type=Path)
parser.add_argument("picture", type=Path)
parser.add_argument("--time", type=float, required=True, help="the moment to show")
options = parser.parse_args()

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1500, "height": 900})
    page.goto(f"{options.replay.resolve().as_uri()}#t={options.time}")
    page.wait_for_selector(".player.ready")
    # The maps are drawn a frame or two later.
    page.wait_for_timeout(1000)
    page.screenshot(path=options.picture)
print(f"Wrote {options.picture}.")
