"""The manual's examples run, and it names every key, option and metric."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import simroute
from simroute.cli.app import main
from simroute.policies.registry import POLICIES
from simroute.record.metrics.catalogue import METRICS
from simroute.scenario.schema.scenario_file import ScenarioFile
from simroute.solvers.registry import SOLVERS
from simroute.studies.study_file import StudyFile
from simroute.studies.targets.target import TargetTable
from simroute.support.options import import_object, option_names

PROJECT = Path(__file__).parents[1]
PAGES = {path.stem: path for path in [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]}
APPLICATIONS = "helicopter replenishment field-service"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if re.search("```(sh|python)", text_of(p))])
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    names = {}
    for table in re.findall(r"\]\((\w+\.csv)\)", text_of(page)):
        shutil.copy(PAGES[page].parent / table, tmp_path)
    for language, file, content in BLOCK.findall(text_of(page)):
        if file:
            Path(file).write_text(content, encoding="utf-8")
        elif language == "python":
            exec(content, names)
        elif language == "sh":
            for program, *words in map(shlex.split, content.splitlines()):
                with pytest.raises(SystemExit) as leaving:
                    main(words)
                assert (program, leaving.value.code or 0) == ("simroute", 0), words


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", text_of(page)):
        file = PAGES[page].parent / target
        assert file.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in file.read_text(encoding="utf-8").lower()


def options_in(registry, package=""):
    classes = (import_object(f"{package}{entry.reference}") for entry in registry.values())
    return [*registry, *(option for cls in classes for option in option_names(cls))]


def scenario_keys():
    schema = ScenarioFile.model_json_schema()
    return [key for table in (schema, *schema["$defs"].values()) for key in table["properties"]]


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        (f"scenarios {APPLICATIONS}", scenario_keys()),
        ("studies targets", [*StudyFile.model_fields, *TargetTable.model_fields]),
        ("reference", simroute.__all__),
        ("policies", options_in(POLICIES, "simroute.policies.")),
        (f"solvers published-solvers {APPLICATIONS}", options_in(SOLVERS)),
        ("metrics money", [name for name in METRICS if not name.startswith("lost_")]),
    ],
)
def test_a_reference_leaves_nothing_out(pages, names):
    text = "".join(map(text_of, pages.split()))

    assert [n for n in names if not re.search(rf"`\[*{n}\b", text)] == []
