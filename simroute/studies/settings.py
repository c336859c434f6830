"""A study's settings: each of its cases, with each combination of its swept values."""

from collections.abc import Mapping
from math import prod
from typing import Any, NamedTuple

CASE = "case"
FILE_KEYS = ("file", "nodes", "edges", "routes")
"""The keys whose values name files."""


class Settings(NamedTuple):
    fixed: dict[str, Any]
    cases: dict[str, dict[str, Any]]
    """By label, what each case sets."""
    sweep: dict[str, list[Any]]

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The columns that tell the settings apart, each with its values."""
        return ({CASE: list(self.cases)} if self.cases else {}) | self.sweep

    @property
    def size(self) -> int:
        return prod(map(len, self.axes.values()))

    def row(self, number: int) -> dict[str, Any]:
        """A numbered setting's value in each of the `axes`. The last changes fastest."""
        chosen = {}
        for key, values in reversed(self.axes.items()):
            number, index = divmod(number, len(values))
            chosen[key] = values[index]
        return dict(reversed(chosen.items()))

    def changes(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """The dotted keys that a row sets, beyond those that are fixed."""
        case = self.cases[row[CASE]] if self.cases else {}
        return case | {key: row[key] for key in self.sweep}

    def of(self, row: Mapping[str, Any]) -> dict[str, Any]:
        return merged(self.fixed, self.changes(row))


def merged(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Keys are applied in order, so a key that is set again moves to its later place."""
    return {**{key: earlier[key] for key in earlier if key not in later}, **later}


def is_option(key: str) -> bool:
    return key.startswith("policy.")


def for_the_day(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if not is_option(key)}
