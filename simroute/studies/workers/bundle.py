"""All that a worker needs of a study, so that it reads none of the user's files."""

import pickle
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from importlib.metadata import version
from itertools import chain, product, starmap
from pathlib import Path
from typing import Any, NamedTuple

from simroute.errors import InputError
from simroute.formats.benchmarks import read_problem
from simroute.formats.tables.frames import Frame
from simroute.formats.text import files_read
from simroute.policies.registry import POLICIES
from simroute.record.metrics.catalogue import DEFINITIONS
from simroute.scenario.build.policy import choose_policy, constructor_of
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.checks.check import days_in, findings
from simroute.scenario.checks.effects import NO_EFFECT, has_effect
from simroute.scenario.schema.demand import BenchmarkTable
from simroute.studies.design import Contender, Design
from simroute.studies.settings import FILE_KEYS, Settings
from simroute.studies.targets.target import Target
from simroute.studies.workers.ignored import label_of, without_ignored_columns
from simroute.studies.workers.own_code import fingerprint, packed
from simroute.studies.workers.own_data import attributes_of
from simroute.support.notices import collected, warn
from simroute.support.options import OptionError, configure, option_names

DEFINED = "the definitions of the metrics"
"""The name of that input. A study of an earlier release lacks it."""

# A sweep of one of these is checked at each of its values.
_KEYS_OF_READING = {"file", "nodes", "edges", "sheet", "days", "area", "speed", "shift"}


class StudyBundle(NamedTuple):
    version: str
    scenarios: list[dict[str, Any]]
    models: list[bytes]
    """For each scenario, the user's model or None."""
    names: list[dict[str, str | Frame]]
    """For each scenario, by `label_of` each of its files: a name in `files`, or a table."""
    files: dict[str, bytes]
    settings: Settings
    contenders: list[bytes]
    """Packed one by one, so that each run gets a fresh copy."""
    target: Target | None
    own_metrics: bytes
    keeps_requests: bool

    def contender(self, number: int) -> Contender:
        found: Contender = pickle.loads(self.contenders[number])
        return found


def pack(design: Design) -> tuple[StudyBundle, dict[str, str]]:
    """The bundle, and a fingerprint of each input. Bad input is refused here, before any run."""
    _try_out(design)
    inputs = {"simroute": version("simroute"), "[set]": fingerprint(design.file.set)}
    inputs |= {DEFINED: str(DEFINITIONS), "keep_requests": str(design.file.keep_requests)}
    inputs["one of your own metrics"] = fingerprint(dict(design.own_metrics))
    scenarios, models = [], []
    files: dict[str, bytes] = {}
    names: list[dict[str, str | Frame]] = []
    excerpts = without_ignored_columns(design)
    everything = [design.variations(), [contender.options for contender in design.contenders]]
    for name, document in design.scenarios.items():
        is_benchmark = isinstance(design.first_of(name).inputs.written.demand, BenchmarkTable)
        inputs[f"scenario {name}"] = fingerprint(document.content)
        model = document.model and document.model.given
        if document.model:
            inputs[f"the model of {name}"] = fingerprint(model)
        models.append(_packed(model, "the model", "Open files and connections in its methods."))
        written: list[str | Frame] = []
        with_files([document.content, everything], written.append)
        names.append({})
        for file in dict.fromkeys(written):
            if isinstance(file, Frame):
                names[-1][label_of(file)] = excerpts.get(label_of(file), file)
            elif (path := document.folder / file).is_file():
                contents = _with_companions(path, is_benchmark)
                digest = blake2b(b"".join(contents.values()), digest_size=16).hexdigest()
                inputs[f"{file} of {name}"] = digest
                names[-1][file] = excerpts.get(label_of(path), f"{digest}/{path.name}")
                if label_of(path) not in excerpts:
                    files |= {f"{digest}/{each}": content for each, content in contents.items()}
        content = document.content | {"name": Scenario(document).name}
        scenarios.append(with_files(content, label_of))
    for contender in design.contenders:
        inputs[f"policy {contender.label}"] = fingerprint((contender.choice, contender.options))
    contenders = [
        _packed(each, f"policy {each.label}", "Pass its class, not an object.")
        for each in design.contenders
    ]
    for contender in design.contenders:
        inputs |= _loaded_by(contender, design.variations())
    settings = Settings(*with_files(list(design.settings), label_of))
    own_metrics = _packed(dict(design.own_metrics), "metrics:", "Give plain functions.")
    bundle = StudyBundle(
        *(inputs["simroute"], scenarios, models, names, files, settings, contenders),
        *(design.target, own_metrics, design.file.keep_requests),
    )
    return bundle, inputs


def with_files(content: Any, rename: Callable[[str | Frame], Any], key: str = "") -> Any:
    """A copy of nested tables, with `rename` applied to each DataFrame or name of a file."""
    if isinstance(content, Mapping):
        return {inner: with_files(value, rename, inner) for inner, value in content.items()}
    if isinstance(content, list):
        return [with_files(value, rename, key) for value in content]
    if isinstance(content, Frame):
        return rename(content)
    names_a_file = isinstance(content, str | Path) and key.rpartition(".")[2] in FILE_KEYS
    return rename(str(content)) if names_a_file else content


def _try_out(design: Design) -> None:
    """Check each scenario in each variation, and give the warnings that its runs would give."""
    variations = design.variations()
    for number, (name, document) in enumerate(design.scenarios.items()):
        first = design.first_of(name)
        day = first.on(design.dates[number][0]).day()
        _warn_of(first)
        if number == 0:
            with collected():
                _refuse_idle_keys(design, first)
        for settings in variations[1:]:
            other = design.varied(document, settings)
            changed = (key for key in settings if settings[key] is not variations[0].get(key))
            if key := next((k for k in changed if k.rpartition(".")[2] in _KEYS_OF_READING), None):
                if bool(other.dates) != bool(first.dates):
                    problem = f"its values give {name} different days, which cannot be compared."
                    field = f"sweep.{key}" if key in design.file.sweep else "cases"
                    raise InputError.at(design.document.name, problem, field=field)
                _warn_of(other)
        for contender in design.contenders if number == 0 else ():
            for options in {repr(o): o for o in map(contender.options_in, variations)}.values():
                asked = {f"policy.{key}": value for key, value in options.items()}
                blamed = Scenario(first.document.with_settings(asked))
                choose_policy(blamed, contender.choice, day, options)


def _refuse_idle_keys(design: Design, first: Scenario) -> None:
    """A key is idle if it has no effect on any scenario, whatever the values of the other keys."""
    file, variations = design.file, design.variations()
    tried = {f"sweep.{key}": (key, values) for key, values in file.sweep.items()}
    tried |= {f"set.{key}": (key, [value]) for key, value in file.set.items()}
    if (target := design.target) and not target.is_roster:
        tried["target.key"] = target.key, [variations[0][target.key]]
    for where, (key, values) in tried.items():
        bases = [settings for settings in variations if settings[key] is variations[0][key]]
        others = starmap(design.varied, product(design.scenarios.values(), bases))
        if not any(has_effect(each, key, values) for each in chain([first], others)):
            raise design.document.locate(OptionError(where, NO_EFFECT))
    for number, case in enumerate(file.cases):
        bases = [s for s in variations if all(s.get(key) is v for key, v in case.set.items())]
        for key, value in case.set.items():
            others = starmap(design.varied, product(design.scenarios.values(), bases))
            if not any(has_effect(each, key, [value]) for each in others):
                raise design.document.locate(OptionError(f"cases.{number}.{key}", NO_EFFECT))


def _warn_of(scenario: Scenario) -> None:
    for finding in findings(scenario, days_in(scenario)):
        warn(finding.text)


def _with_companions(path: Path, is_benchmark: bool) -> dict[str, bytes]:
    """By name, a file's content, and that of any other that is read with it."""
    with files_read() as read, suppress(InputError):
        if is_benchmark:
            read_problem(path)
    return {file.name: file.read_bytes() for file in (path, *read)}


def _loaded_by(contender: Contender, variations: list[dict[str, Any]]) -> dict[str, str]:
    """Fingerprints of what a user's class loads when it is built with each of its options."""
    inputs: dict[str, str] = {}
    if is_built_in(contender):
        return inputs
    constructor = constructor_of(contender.choice)
    for options in {repr(o): o for o in map(contender.options_in, variations)}.values():
        own = {key: options[key] for key in option_names(constructor) if key in options}
        # A class may need what only a scenario gives it. Its files are watched all the same.
        with suppress(Exception):
            for name, found in attributes_of(
                partial(configure, constructor, own, "policy.")
            ).items():
                given = f" with {own}" if own else ""
                inputs[f"policy {contender.label}, in its attribute {name}{given},"] = found
    return inputs


def is_built_in(contender: Contender) -> bool:
    return isinstance(contender.choice, str) and contender.choice in POLICIES


def _packed(code: object, what: str, advice: str) -> bytes:
    try:
        return packed(code)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"{what} cannot be sent to a worker: {error}. {advice}") from None
