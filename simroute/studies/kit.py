"""All that a worker needs of a study, so that it reads none of the user's files."""

import pickle
from collections.abc import Callable, Mapping
from dataclasses import replace
from hashlib import blake2b
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from simroute.errors import InputError
from simroute.scenario.policy import choose_policy
from simroute.scenario.scenario import Scenario
from simroute.studies.design import Contender, Design, for_the_day
from simroute.studies.own_code import fingerprint, packed

_FILE_KEYS = ("file", "nodes", "edges", "routes")


class Kit(NamedTuple):
    version: str
    scenarios: list[dict[str, Any]]
    names: list[dict[str, str]]
    """For each scenario, its files as it names them, and their names in `files`."""
    files: dict[str, bytes]
    sweep: dict[str, list[Any]]
    fixed: dict[str, Any]
    contenders: list[bytes]
    """Packed one by one, so that each run gets a fresh copy."""

    def contender(self, number: int) -> Contender:
        found: Contender = pickle.loads(self.contenders[number])
        return found


def pack(design: Design) -> tuple[Kit, dict[str, str]]:
    """The kit, and a fingerprint of each input. Bad input is refused here, before any run."""
    _try_out(design)
    inputs = {"simroute": version("simroute"), "[set]": fingerprint(design.file.set)}
    scenarios, files = [], {}
    names: list[dict[str, str]] = []
    everything = [design.variations(), [contender.options for contender in design.contenders]]
    for name, document in design.scenarios.items():
        scenarios.append(document.content | {"name": Scenario(document).name})
        inputs[f"scenario {name}"] = fingerprint(document.content)
        written: list[str] = []
        with_files([document.content, everything], written.append)
        names.append({})
        for file in dict.fromkeys(written):
            if (path := document.folder / file).is_file():
                content = path.read_bytes()
                digest = inputs[f"{file} of {name}"] = blake2b(content, digest_size=16).hexdigest()
                names[-1][file] = f"{digest}/{path.name}"
                files[names[-1][file]] = content
    for contender in design.contenders:
        inputs[f"policy {contender.label}"] = fingerprint((contender.choice, contender.options))
    contenders = list(map(_packed, design.contenders))
    sweep, fixed = design.file.sweep, design.file.set
    return Kit(inputs["simroute"], scenarios, names, files, sweep, fixed, contenders), inputs


def with_files(content: Any, rename: Callable[[str], Any], key: str = "") -> Any:
    """A copy of nested tables, with `rename` applied to each name of a file."""
    if isinstance(content, Mapping):
        return {inner: with_files(value, rename, inner) for inner, value in content.items()}
    if isinstance(content, list):
        return [with_files(value, rename, key) for value in content]
    names_a_file = isinstance(content, str | Path) and key.rpartition(".")[2] in _FILE_KEYS
    return rename(str(content)) if names_a_file else content


def _try_out(design: Design) -> None:
    """Check each scenario in each variation, and read each one's files once."""
    variations = design.variations()
    for number, document in enumerate(design.scenarios.values()):
        document = replace(document, settings_from=design.document.name)
        first, *_ = (Scenario(document.with_settings(for_the_day(each))) for each in variations)
        day = first.day()
        for contender in design.contenders if number == 0 else ():
            for options in {repr(o): o for o in map(contender.options_in, variations)}.values():
                asked = {f"policy.{key}": value for key, value in options.items()}
                blamed = Scenario(first.document.with_settings(asked))
                choose_policy(blamed, contender.choice, day, options)


def _packed(contender: Contender) -> bytes:
    try:
        return packed(contender)
    except (pickle.PicklingError, TypeError) as error:
        problem = f"cannot be sent to a worker: {error}. Pass its class, not an object."
        raise InputError(f"policy {contender.label} {problem}") from None
