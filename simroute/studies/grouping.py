"""Which of a study's scenario files are days of one scenario, and which are what-ifs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from hashlib import blake2b
from pathlib import Path
from typing import Any

from simroute.scenario.build.scenario import Scenario
from simroute.scenario.schema.document import Document
from simroute.studies.settings import FILE_KEYS

_KEYS_OF_A_DAY = ("seed", "day", "dates", "time_zero")
# A study has its own policies, and the name is compared apart.
_NOT_COMPARED = ("name", "format", "policy")


def scenario_labels(
    documents: Mapping[str, Document], of_many_days: Collection[str]
) -> dict[str, str]:
    """For each file, the label of the scenario that it is a day of.

    Files are days of one scenario if they have one name, and no more than their days differs:
    their seeds, their dates and the tables that they name. Where two have the same requests, any
    other table that differs makes them what-ifs. A file that has no name and is a scenario
    `of_many_days` stands alone.
    """
    alike = defaultdict(list)
    for id, document in documents.items():
        name = document.content.get("name") or (id if id in of_many_days else "")
        alike[name, _outline(document, lambda file: "", _KEYS_OF_A_DAY)].append(id)
    groups: list[list[str]] = []
    for ids in alike.values():
        groups += _split_by_tables({id: documents[id] for id in ids}) if len(ids) > 1 else [ids]
    names = [Scenario(documents[group[0]]).name for group in groups]
    counts = Counter(names)
    return {
        id: name if counts[name] == 1 else f"{name} ({group[0]})"
        for name, group in zip(names, groups, strict=True)
        for id in group
    }


def _split_by_tables(documents: Mapping[str, Document]) -> list[list[str]]:
    days, others = {}, defaultdict(list)
    for id, document in documents.items():

        def digest(file: Any, folder: Path = document.folder) -> str:
            is_file = isinstance(file, str | Path) and (folder / file).is_file()
            return blake2b((folder / file).read_bytes()).hexdigest() if is_file else repr(file)

        content = document.content
        days[id] = repr([_plain(content["demand"], digest, ()), content.get("seed", 0)])
        others[_outline(document, digest, (*_KEYS_OF_A_DAY, "demand"))].append(id)
    return [list(documents)] if len(set(days.values())) == len(days) else list(others.values())


def _outline(document: Document, table: Callable[[Any], str], without: Collection[str]) -> str:
    content = {key: v for key, v in document.content.items() if key not in _NOT_COMPARED}
    return repr(_plain(content, table, without))


def _plain(value: Any, table: Callable[[Any], str], without: Collection[str], key: str = "") -> Any:
    """Nested keys in a form to compare, with what `table` gives for each file."""
    if isinstance(value, Mapping):
        kept = sorted(name for name in value if name not in without)
        return [(name, _plain(value[name], table, without, name)) for name in kept]
    if isinstance(value, list):
        return [_plain(item, table, without, key) for item in value]
    if key in FILE_KEYS:
        return table(value)
    return float(value) if type(value) is int else value
