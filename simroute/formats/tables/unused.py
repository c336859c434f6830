"""Columns that are not used, though they look as if they should be.

Such a column is refused until the user maps it or lists it under `ignore`. It must look the part
by both its title and its cells, and give something that no other column does. So "Delivery
address" and "Service type" pass, as does any column that records an outcome.
"""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from difflib import get_close_matches

from simroute.errors import InputError
from simroute.formats.tables import titles
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.header import Header, is_ignored
from simroute.formats.text import File, quoted
from simroute.support.doubts import doubt

_CELLS_SEEN, _COLUMNS_SEEN = 20, 200
# A number, or a moment such as "May 4, 08:00".
_FIGURE = re.compile(r"[-+€$£]? ?[.,]?\d|\w{3,9}\.?,? \d.*\d:\d\d")
_CLOCK = re.compile(r"(?<![\d:])\d\d?:\d\d")
_TEXTS = ("skills", "depot", "oneway")
_AXES = ("lat", "x")
_SIDES = ("pickup_", "dropoff_")
# The columns that would give the same thing.
_ALIKE = {"latest": ("latest", "due"), "break": ("break", "breaks", "lunch")}
_ALIKE |= {"speed": ("speed", "time"), **dict.fromkeys(_AXES, (*_AXES, "place"))}


def doubt_unused(header: Header, file: File, known: Collection[str], ignore: Sequence[str]) -> None:
    """Sizes are left to `doubt_sizes`, since they matter only to a fleet with a capacity."""
    meanings = {
        title: [name for name in _meanings(title, header, known) if name != "size"]
        for title in _open_titles(header, ignore)
    }
    # Where requests have no announcement, any column of clock times could be it.
    untimed = "time" in known and "latest" in known and "time" not in header.columns
    wanted = [title for title, names in meanings.items() if names or untimed]
    for title, cells in _first_cells(header, wanted).items():
        fitting = [n for n in meanings[title] if n in _TEXTS or _mostly(_FIGURE.match, cells)]
        if untimed and _mostly(_CLOCK.search, cells) and not titles.is_outcome(title):
            fitting.append("time")
        if fitting:
            _doubt(header, file, title, fitting[0])


def doubt_sizes(header: Header, file: File, name: str, ignore: Sequence[str]) -> None:
    """Doubt the unused columns that could give the size `name`, which the table lacks."""
    wanted = [title for title in _open_titles(header, ignore) if "size" in titles.suggested(title)]
    for title, cells in _first_cells(header, wanted).items():
        if _mostly(_FIGURE.match, cells):
            _doubt(header, file, title, name)


def doubt_counts(header: Header, file: File, ignore: Sequence[str]) -> None:
    """Doubt a column by which a row of a fleet's table would stand for several vehicles."""
    wanted = [title for title in _open_titles(header, ignore) if "count" in titles.suggested(title)]
    for title, cells in _first_cells(header, wanted).items():
        if _mostly(str.isdecimal, cells) and set(cells) != {"1"}:
            advice = "Write a row for each, or a [[fleet]] with `count` for each kind"
            problem = f"a row is one vehicle. {advice}; or set ignore = [{quoted(title)}]."
            doubt(InputError.at(file, problem, line=header.line, field=title))


def _doubt(header: Header, file: File, title: str, name: str) -> None:
    problem = (
        f"column {quoted(title)} is not used, but looks as if it should be. Map it, as in "
        f"columns = {{ {name} = {quoted(title)} }}, or set ignore = [{quoted(title)}]."
    )
    doubt(InputError.at(file, problem, line=header.line))


def _open_titles(header: Header, ignore: Sequence[str]) -> list[str]:
    return [title for title in header.unused[:_COLUMNS_SEEN] if not is_ignored(title, ignore)]


def _meanings(title: str, header: Header, known: Collection[str]) -> Iterator[str]:
    """The columns that a title could stand for, of those that the table lacks."""
    said = titles.words(title)
    named = next((side for side in _SIDES if said and said[0] == side[:-1]), "")
    stem = "_".join(said[bool(named) :])
    lacking = [n[len(named) :] for n in known if n.startswith(named) and n not in header.columns]
    # Too many proper words are one letter from a short name, as "Placed" is from `place`.
    misspelt = get_close_matches(stem, [n for n in lacking if len(n) > 5], n=1, cutoff=0.85)
    yield from (named + name for name in misspelt)
    for name in titles.suggested(title):
        side = _side(title, name, header, known)
        if side + name in known and not _is_given(side, name, header):
            yield side + name


def _side(title: str, name: str, header: Header, known: Collection[str]) -> str:
    """The prefix of the side that a title names, or else of the table's last side."""
    sides = [side for side in _SIDES if any(n.startswith(side[:-1]) for n in header.columns)]
    said = set(titles.words(title))
    if name in _AXES:
        sides_said = said & titles.PICKUP_WORDS, said & titles.DROPOFF_WORDS
        sides += [side for side, found in zip(_SIDES, sides_said, strict=True) if found]
    elif "pickup_" in sides and said & {"pickup", "pick", "collection"}:
        sides.append("pickup_")
    return sides[-1] if sides and sides[-1] + name in known else ""


def _is_given(side: str, name: str, header: Header) -> bool:
    columns = header.columns.keys()
    if name == "capacity":
        return any(column.startswith("capacity") for column in columns)
    alike = _ALIKE.get(name, (name,))
    # The id of a side's place is in a column such as `pickup`.
    own = {(side + each).removesuffix("_place") for each in alike}
    return not columns.isdisjoint(own if name in _AXES else {*own, *alike})


def _first_cells(header: Header, wanted: Sequence[str]) -> dict[str, list[str]]:
    """The first filled cells under each of some titles, for those that have any."""
    unfilled = {header.titles.index(title) for title in wanted}
    found: dict[int, list[str]] = {position: [] for position in sorted(unfilled)}
    for line, cells in header.grid.rows() if unfilled else ():
        for position in [n for n in unfilled if line > header.line and n < len(cells)]:
            found[position] += filter(None, [as_text(cells[position])])
            if len(found[position]) == _CELLS_SEEN:
                unfilled.remove(position)
        if not unfilled:
            break
    return {header.titles[position]: cells for position, cells in found.items() if cells}


def _mostly(looks_right: Callable[[str], object], cells: Sequence[str]) -> bool:
    return sum(bool(looks_right(cell)) for cell in cells) * 2 >= len(cells)
