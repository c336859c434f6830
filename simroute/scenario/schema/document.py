"""A TOML file with the user's settings laid over it, and errors that point back into it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from simroute.errors import InputError
from simroute.formats.tables.frames import Frame, is_frame
from simroute.formats.text import read_text
from simroute.support import limits
from simroute.support.notices import name_of_settings
from simroute.support.options import OptionError, read_toml
from simroute.world.user_model import UserModel

_LISTS = ("fleet", "technicians", "chargers")
"""The lists of tables that may hold a DataFrame."""


@dataclass(frozen=True)
class Document:
    content: dict[str, Any]
    path: Path | None = None
    text: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    settings_from: str = field(default_factory=name_of_settings)
    unnamed: str = "scenario"
    model: UserModel | None = None
    """The user's code that goes with it, which no file can give."""

    @classmethod
    def read(cls, path: Path) -> Self:
        text = read_text(path, limit=limits.SETTINGS_BYTES)
        try:
            return cls(read_toml(text, path), path, text)
        except InputError:
            raise
        except RecursionError:
            raise InputError.at(path, "is nested too deeply.") from None
        except ValueError as error:
            problem, _, where = str(error).partition(" (at ")
            line = int(found[1]) if (found := re.match(r"line (\d+)", where)) else None
            raise InputError.at(path, f"this is not TOML. {problem}.", line=line) from None

    @property
    def folder(self) -> Path:
        """What the paths in it are relative to."""
        return self.path.parent if self.path else Path()

    @property
    def name(self) -> str:
        return str(self.path or self.unnamed)

    def with_settings(self, settings: Mapping[str, Any]) -> "Document":
        content = _copied(self.content)
        for key, value in settings.items():
            limits.NESTING.check(key.count("."), self.settings_from)
            try:
                _assign(content, key.split("."), _copied(value, key))
            except LookupError as error:
                raise InputError.at(self.settings_from, error.args[0], field=key) from None
        return replace(self, content=content, settings={**self.settings, **settings})

    def check_format(self, newest: int) -> None:
        if isinstance(written := self.content.get("format"), int) and written > newest:
            problem = f"is {written}, and this simroute reads up to {newest}. Upgrade simroute."
            raise OptionError("format", problem)

    @contextmanager
    def blaming(self, key: str | None = None) -> Iterator[None]:
        """Add the file and line to errors about keys, and pin any other input error on `key`."""
        try:
            yield
        except OptionError as error:
            raise self.locate(error) from None
        except InputError as error:
            if key is None:
                raise
            raise self.locate(OptionError(key, str(error))) from None

    def locate(self, error: InputError) -> InputError:
        """An error about a key, with the file and line that set it. Any other stays as it is."""
        if not isinstance(error, OptionError):
            return error
        plain = _without_indices(error.key)
        table = self.content.get(plain.partition(".")[0])
        key = error.key if isinstance(table, list) and len(table) > 1 else plain
        if any(_without_indices(setting) == plain for setting in self.settings):
            source, line = self.settings_from, None
        else:
            source, line = self.name, _line_of(error.key, self.text)
        if error.unknown:
            hint = re.sub(r"\.\d+(?=\.)", "", error.problem)
            where = f" (line {line})" if line else ""
            return InputError.at(source, f"unknown key {plain}. {hint}{where}")
        return InputError.at(source, error.problem, line=line, field=key)


def _without_indices(key: str) -> str:
    return ".".join(part for part in key.split(".") if not part.isdecimal())


def _copied(value: Any, key: str = "", depth: int = 0) -> Any:
    """A copy of the tables, lists and DataFrames in a value. Objects such as graphs are shared."""
    limits.NESTING.check(depth, "scenario")
    if isinstance(value, Mapping):
        return {k: _copied(item, f"{key}.{k}".lstrip("."), depth + 1) for k, item in value.items()}
    if isinstance(value, list) or (isinstance(value, tuple) and key in _LISTS):
        return [_copied(item, key, depth + 1) for item in value]
    return Frame(value, key) if is_frame(value) else value


def _assign(node: Any, parts: list[str], value: Any) -> None:
    """Set a dotted key. On a list of tables that is every entry, or one by its index."""
    head, *rest = parts
    if isinstance(node, list) and not head.isdecimal():
        for entry in node:
            _assign(entry, parts, value)
        return
    if not isinstance(node, list | dict):
        raise LookupError(f"{head} is not inside a table.")
    if isinstance(node, list) and int(head) >= len(node):
        raise LookupError(f"the list has entries 0 to {len(node) - 1}.")
    slot: Any = int(head) if isinstance(node, list) else head
    if not rest:
        node[slot] = _copied(value)
    else:
        _assign(node.setdefault(slot, {}) if isinstance(node, dict) else node[slot], rest, value)


def _line_of(key: str, text: str) -> int | None:
    """The line that sets `key`, or else the one that comes closest, such as its table's header."""
    lines: dict[str, int] = {}
    entries: dict[str, int] = {}
    table = ""
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", line):
            table = header[2]
            if header[1] == "[[":
                entries[table] = entries.get(table, -1) + 1
                table += f".{entries[table]}"
            lines.setdefault(table, number)
        elif assignment := re.match(r"""\s*["']?([\w.-]+)["']?\s*=""", line):
            lines.setdefault(f"{table}.{assignment[1]}".lstrip("."), number)
    while key and key not in lines and f"{key}.0" not in lines:
        key = key.rpartition(".")[0]
    return lines.get(key) or lines.get(f"{key}.0")
