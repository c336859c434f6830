"""The text of a fitted scenario, which keeps the comments of the one that it was fitted from."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from textwrap import wrap
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from simroute.calibration.result import Calibration
from simroute.errors import InputError
from simroute.formats.tables.frames import Frame
from simroute.scenario.schema.document import Document
from simroute.support.files import FileKind

_FIRST_LINE = "# Fitted to its log by simroute calibrate. Every value may be edited."
_EARLIER_HEAD = re.compile(rf"\A{re.escape(_FIRST_LINE)}\n(#.*\n)*\n")
_FILE_KEYS = ("file", "nodes", "edges")
FITTED = FileKind("fitted scenario", re.compile(re.escape(_FIRST_LINE).encode()))


def seen_from(folder: Path, document: Document) -> dict[str, Any]:
    """A scenario's content, with the paths of its files relative to another folder."""

    def moved(value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {name: moved(item, name) for name, item in value.items() if item is not None}
        if isinstance(value, list | tuple):
            return [moved(item, key) for item in value]
        if isinstance(value, Frame) or key == "graph":
            raise InputError("A scenario's file cannot hold a DataFrame or a graph. Name a file.")
        if key not in _FILE_KEYS:
            return value
        file = document.folder / value
        return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()

    return {name: moved(value, name) for name, value in document.content.items()}


def scenario_text(result: Calibration, fitted: Document, folder: Path) -> str:
    toml = tomlkit.parse(_EARLIER_HEAD.sub("", fitted.text.replace("\r\n", "\n")))
    for table in {key.table for key in result.keys}:
        if isinstance(toml.get(table), InlineTable):
            del toml[table]  # It has no room for comments, and comes back as a plain table.
    _update(toml, seen_from(folder, fitted) | {"name": result.name})
    for table, name, value, comment in result.keys:
        if value is not None:
            toml[table][name] = tomlkit.item(value).comment(f"FITTED: {comment}")
    head = [_FIRST_LINE, *wrap(result.verdict, 100, initial_indent="# ", subsequent_indent="# ")]
    body = re.sub(r"\n+(?=\[\[?[\w.]+\]\]?\s*(#.*)?\n)", "\n\n", toml.as_string())
    return "\n".join([*head, "", body.strip(), ""])


def _update(node: Any, content: Mapping[str, Any]) -> None:
    """Make a TOML table say what `content` does, and leave alone all that already does."""
    for key in [key for key in node if key not in content]:
        del node[key]
    for key, value in content.items():
        old = node.get(key)
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            _update(old, value)
        elif _are_tables(old) and _are_tables(value) and len(old) == len(value):
            for pair in zip(old, value, strict=True):
                _update(*pair)
        elif old != value:
            node[key] = value


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, Mapping) for item in value)
