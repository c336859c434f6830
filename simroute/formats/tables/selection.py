"""The key `where`, which keeps only the rows with certain values in certain columns."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from simroute.errors import InputError, suggestion
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.header import Header, is_ignored
from simroute.formats.tables.numerals import Cell
from simroute.formats.text import File, folded, quoted
from simroute.support.notices import some, warn


class Selection:
    """Values match in any letter case, and 7 matches the 7.0 that pandas writes."""

    def __init__(self, header: Header, file: File, where: Mapping[str, Sequence[str]]) -> None:
        self._header, self._file = header, file
        self._wanted = {
            self._position(title): {_spelt(value): value for value in values}
            for title, values in where.items()
        }
        self._seen: dict[int, dict[str, str]] = {position: {} for position in self._wanted}

    @property
    def positions(self) -> set[int]:
        return set(self._wanted)

    def keeps(self, cells: Sequence[Cell]) -> bool:
        kept = True
        for position, wanted in self._wanted.items():
            text = as_text(cells[position]) if position < len(cells) else ""
            self._seen[position].setdefault(value := _spelt(text), text)
            kept &= value in wanted
        return kept

    def check(self, rows_kept: int) -> None:
        """After all rows: refuse a value that looks misspelt, and a selection of nothing."""
        for position, wanted in self._wanted.items():
            seen, title = self._seen[position], quoted(self._header.titles[position])
            others = [value for value in seen if value not in wanted]
            for value in (value for value in wanted if value not in seen):
                problem = f"no row has {quoted(wanted[value])} in the column {title}."
                if close := get_close_matches(value, others, n=1, cutoff=0.8):
                    raise self._error(f"{problem} Did you mean {quoted(seen[close[0]])}?")
                if not rows_kept:
                    raise self._error(f"{problem} It has {some([*map(quoted, seen.values())])}.")
                warn(f"{self._file}: {problem}")
        if self._wanted and not rows_kept:
            raise self._error("no row has all of these values at once.")

    def _position(self, wanted: str) -> int:
        titles = self._header.titles
        if wanted in titles:
            return titles.index(wanted)
        alike = [n for n, title in enumerate(titles) if is_ignored(title, [wanted])]
        if len(alike) != 1:
            raise self._error(f"there is no column {quoted(wanted)}. {suggestion(wanted, titles)}")
        return alike[0]

    def _error(self, problem: str) -> InputError:
        return InputError.at(self._file, problem, line=self._header.line, field="where")


def _spelt(text: str) -> str:
    return folded(text.strip()).removesuffix(".0")
