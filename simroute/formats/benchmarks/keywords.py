"""Files of `KEY : value` lines and named sections, in any order: VRPLIB and its relatives."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from math import inf
from typing import NamedTuple

from simroute.errors import InputError
from simroute.formats.benchmarks.lines import Line
from simroute.formats.text import quoted
from simroute.support.limits import Limit

KEYWORD = re.compile(r"(?!(?:nan|inf|infinity)\b)([A-Z]\w*)\s*[:=]?\s*(.*)", re.IGNORECASE)


class Row(NamedTuple):
    line: Line
    values: list[float]


class Section(NamedTuple):
    heading: Line
    lines: list[Line]


class Keywords:
    """A file's specifications, each as a line that holds only its value, and its sections."""

    def __init__(self, lines: list[Line]) -> None:
        self.file = lines[0].file
        self.specifications: dict[str, Line] = {}
        self.sections: dict[str, Section] = {}
        section = None
        for line in lines:
            if not (match := KEYWORD.match(line.text)):
                if section is None:
                    raise line.error(f"{quoted(line.text)} is in no section.")
                section.lines.append(line)
                continue
            key, value = match[1].upper(), line._replace(text=match[2])
            if key == "EOF" and not value.text:
                break
            if key != "COMMENT" and (key in self.sections or key in self.specifications):
                raise line.error("this is given twice.", key)
            section = None
            if key.endswith("_SECTION") or (key == "DEPOTS" and not value.text):
                section = self.sections[key] = Section(line, [value] if value.text else [])
            else:
                self.specifications[key] = value

    def __contains__(self, key: str) -> bool:
        return key in self.specifications or key in self.sections

    def allow(self, specifications: Collection[str], sections: Collection[str]) -> None:
        """Refuse any other keyword, since the problem might differ if it were skipped."""
        for key, section in self.sections.items():
            if key not in sections:
                raise section.heading.error(f"{key} is not supported.{_misspelt(key, sections)}")
        for key, line in self.specifications.items():
            if key not in specifications:
                hint = _misspelt(key, [*specifications, *sections])
                advice = " If it is no part of the problem, make the line a COMMENT."
                raise line.error(f"{key} is not supported.{hint or advice}")

    def text(self, key: str) -> str:
        line = self.specifications.get(key)
        return line.text.strip('"') if line else ""

    def error(self, key: str, problem: str) -> InputError:
        """An error at a specification or a section, or about its absence."""
        line = self.sections[key].heading if key in self.sections else self.specifications.get(key)
        return (line or Line(self.file, None, "")).error(problem, key)

    def amount(self, key: str, default: float = inf) -> float:
        line = self.specifications.get(key)
        return line.amount(line.real(line.text, key), key) if line else default

    def how_many(self, key: str, limit: Limit) -> int:
        if key not in self.specifications:
            raise self.error(key, f"this is missing. Add a line such as {key} : 10.")
        return self.specifications[key].how_many(self.amount(key), key, limit)

    def section(self, key: str) -> Section:
        if key not in self.sections:
            raise self.error(key, "this section is missing.")
        return self.sections[key]

    def rows(self, key: str, count_key: str, *fields: str) -> dict[int, Row]:
        """A section's rows by the id that each begins with. `count_key` says how many there are."""
        rows: dict[int, Row] = {}
        for line in self.section(key).lines:
            id, *values = line.reals("id", *fields)
            number = line.whole(id, "id")
            if number in rows:
                raise line.error(f"{number} is already on line {rows[number].line.number}.", "id")
            rows[number] = Row(line, values)
        if len(rows) != (count := self.amount(count_key, len(rows))):
            raise self.error(key, f"there are {len(rows)} rows, but {count_key} is {count:g}.")
        return rows

    def rows_for(
        self, ids: Collection[int], key: str, count_key: str, *fields: str
    ) -> dict[int, Row]:
        """Like `rows`, for a section that may be absent, and must otherwise have just these ids."""
        if key not in self.sections:
            return {}
        rows = self.rows(key, count_key, *fields)
        for number, row in rows.items():
            if number not in ids:
                raise row.line.error(f"{number} is not among the ids of the other sections.", "id")
        if len(rows) != len(ids):
            raise self.error(key, f"there is no row for {min(set(ids) - set(rows))}.")
        return rows


def _misspelt(key: str, known: Collection[str]) -> str:
    """A hint, if the key is nearly a known one. That both end in _SECTION counts for nothing."""
    stems = {name.removesuffix("_SECTION"): name for name in known}
    close = get_close_matches(key.removesuffix("_SECTION"), stems, 1, 0.8)
    return f" Did you mean {stems[close[0]]}?" if close else ""
