"""The manual's examples run and print what it shows, and it names every key, option and metric.

The blocks of a page run in order, in an empty folder. A block with a `title` is a file to save. One
with the title "Output" is what the example before it prints, with `...` for any text left out.
`make docs` checks the links.
"""

import doctest
import inspect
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
from simroute.record.metrics.losses import LOSS_REASONS
from simroute.scenario.schema.scenario_file import ScenarioFile
from simroute.solvers.registry import SOLVERS
from simroute.studies.study_file import StudyFile
from simroute.studies.targets.target import TargetTable
from simroute.support.options import import_object, option_names

PROJECT = Path(__file__).parents[1]
DOCS = PROJECT / "docs"
PAGES = {
    path.relative_to(DOCS).as_posix(): path.read_text(encoding="utf-8")
    for path in sorted(DOCS.rglob("*.md"))
}
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([\w./-]+)(?:#[\w-]+)?\)")


def run_commands(lines):
    for program, *words in map(shlex.split, lines.splitlines()):
        with pytest.raises(SystemExit) as leaving:
            main(words)
        assert (program, leaving.value.code or 0) == ("simroute", 0), words


def matches(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


@pytest.mark.usefixtures("jobs_run")
@pytest.mark.parametrize("page", [p for p in PAGES if re.search("```(sh|python)", PAGES[p])])
def test_the_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    for target in LINK.findall(PAGES[page]):
        if target.endswith(".csv"):
            shutil.copy((DOCS / page).parent / target, tmp_path)
    names = {}
    for language, title, content in BLOCK.findall(PAGES[page]):
        printed = capsys.readouterr().out
        if title == "Output":
            assert matches(content, printed), f"It prints:\n{printed}"
        elif title:
            Path(title).write_text(content, encoding="utf-8")
        elif language == "python":
            exec(content, names)
        elif language == "sh":
            run_commands(content)


def test_the_readme_leads_to_every_page():
    targets = LINK.findall((PROJECT / "README.md").read_text(encoding="utf-8"))

    assert [target for target in targets if not (PROJECT / target).exists()] == []
    assert [page for page in PAGES if f"docs/{page}" not in targets] == []


def options_in(registry, package=""):
    classes = (import_object(f"{package}{entry.reference}") for entry in registry.values())
    return [*registry, *(option for cls in classes for option in option_names(cls))]


def scenario_keys():
    schema = ScenarioFile.model_json_schema()
    return [key for table in (schema, *schema["$defs"].values()) for key in table["properties"]]


def text_in(*folders):
    return "".join(text for page, text in PAGES.items() if page.startswith(folders))


@pytest.mark.parametrize(
    ("folders", "names"),
    [
        ("scenarios applications", scenario_keys()),
        ("studies", [*StudyFile.model_fields, *TargetTable.model_fields]),
        ("policies", options_in(POLICIES, "simroute.policies.")),
        ("solvers applications", options_in(SOLVERS)),
        ("results", [*LOSS_REASONS, *(n for n in METRICS if not n.startswith("lost_"))]),
    ],
)
def test_the_manual_names_every_key(folders, names):
    text = text_in(*folders.split())

    assert [name for name in names if not re.search(rf"`\[*{name}\b", text)] == []


def test_the_reference_has_every_public_name():
    entries = re.findall(r"^::: simroute\.(\w+)$", text_in("reference"), re.MULTILINE)

    assert sorted(entries) == sorted(simroute.__all__)


def test_every_public_function_describes_its_arguments():
    public = (getattr(simroute, name) for name in simroute.__all__)
    undescribed = [
        (function.__name__, argument)
        for function in filter(inspect.isfunction, public)
        for argument in inspect.signature(function).parameters
        if not re.search(rf"^ +\**{argument}: ", function.__doc__, re.MULTILINE)
    ]

    assert undescribed == []
