"""The examples of docs/guides/researchers.md at full size.

    python benchmarks/guide.py [--value-function] [--figure docs/pictures/dynamism.png]

It fails unless the trained value function beats `insertion`, with an interval that excludes zero.
"""

import re
import shutil
from argparse import ArgumentParser
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

GUIDE = Path(__file__).parents[1] / "docs" / "guides" / "researchers.md"
FULL_SIZE = {"TRAINING_DAYS": 100, "TEST_DAYS": 100}


def draw(page, picture):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 800, "height": 480})
        tab.goto(page.as_uri())
        tab.wait_for_selector(".scatterlayer .trace")
        tab.screenshot(path=picture)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--value-function", action="store_true", help="stop after that example")
    parser.add_argument("--figure", type=Path, help="save the sweep's figure as this picture")
    arguments = parser.parse_args()
    text = GUIDE.read_text(encoding="utf-8")
    _sizes, *examples = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    names = {"__name__": "__main__", **FULL_SIZE}
    with TemporaryDirectory() as folder:
        with chdir(folder):
            for example in examples:
                exec(example, names)
                if arguments.value_function and "lead_of_value_function" in names:
                    break
        if "summary" in names:
            print(*names["summary"].select("demand.dynamism", "policy", "mean").rows(), sep="\n")
        if arguments.figure:
            draw(Path(folder, "dynamism.html"), arguments.figure)
    lead = names["lead_of_value_function"]
    assert (lead["policy"], lead["low"] > 0) == ("ValueFunction", True), lead


if __name__ == "__main__":
    main()
