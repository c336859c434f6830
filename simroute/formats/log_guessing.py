"""Guessing which columns of an export say what really happened, and which are safe to group by."""

import re
from collections.abc import Collection, Mapping, Sequence

from simroute.formats.tables import titles

_ROLES = {
    "actual_dispatch": re.compile(r"\b(dispatch|dispatched|assigned|mobili[sz]ed|allocated)\b"),
    "actual_start": re.compile(r"\b(scene|arrived|arrival|on ?site|started|actual start)\b"),
    "actual_end": re.compile(
        r"\b(available|clear|cleared|closed|completed?|completion|finished|ended|done|resolved"
        r"|released|actual end)\b"
    ),
}
_PLANNED = re.compile(r"\b(planned|scheduled|expected|estimated|promised|latest|earliest|by|due)\b")
_VEHICLE = re.compile(
    r"((actual|assigned|responding) )?(unit|vehicle|truck|van|car|ambulance|appliance|crew|team"
    r"|resource|driver|technician|engineer|call ?sign)( (id|no|nr|number|code))?"
)
_PERSON = re.compile(r"driver|technician|engineer")
_GROUP = re.compile(
    r"\b(priority|severity|urgency|type|category|class|kind|group|channel|neighbo\w+|district|zone"
    r"|area|region|borough|ward|sector|battalion|station|city)\b"
)
_PERSONAL = re.compile(
    r"\b(name|phone|mobile|card|payment|address|street|e ?mail|zip\w*|post\w*|customer|client"
    r"|patient|caller|contact|member|user|notes?|comments?|blood|diagnosis|ethnic\w*|age|gender)\b"
)
_MOST_GROUPS, _MOST_KINDS, _ROWS_IN_A_GROUP = 100, 12, 5

Cells = Mapping[str, Sequence[str]]
"""By title."""


def log_titles(timed: Collection[str], others: Cells) -> dict[str, str]:
    """The titles of a dispatch log's columns by our names, or none if the export is no such log.

    `timed` are the titles of columns of times. Of several for one role, the first counts.
    """
    found: dict[str, str] = {}
    for title in timed:
        if not _PLANNED.search(said := _said(title)):
            for name in [name for name, words in _ROLES.items() if words.search(said)][:1]:
                found.setdefault(name, title)
    if found and (vehicle := next((t for t in others if _is_vehicle(t, others[t])), None)):
        found = {"actual_vehicle": vehicle, **found}
    return found if len(found) > 1 else {}


def is_group(title: str, cells: Sequence[str]) -> bool:
    """Whether a column sorts requests into a few groups, such as priorities, and names nobody."""
    said = _said(title)
    if not _GROUP.search(said) or _PERSONAL.search(said) or titles.suggested(title):
        return False
    values = set(cells) - {""}
    return 1 < len(values) <= min(_MOST_GROUPS, len(cells) / _ROWS_IN_A_GROUP)


def vehicle_kinds(vehicles: Sequence[str], groups: Cells) -> dict[str, list[str]]:
    """The first column, if any, in which each vehicle always has the same of a few values."""
    for title, cells in groups.items():
        pairs = {pair for pair in zip(vehicles, cells, strict=True) if all(pair)}
        kinds, ids = sorted({kind for _, kind in pairs}), {id for id, _ in pairs}
        if len(pairs) == len(ids) and 1 < len(kinds) <= _MOST_KINDS:
            return {title: kinds}
    return {}


def _is_vehicle(title: str, cells: Sequence[str]) -> bool:
    """Ids are copied into results, so a column of people counts only if it holds codes."""
    ids = set(cells) - {""}
    are_names = _PERSON.search(said := _said(title)) and not all(map(_has_digit, ids))
    return bool(_VEHICLE.fullmatch(said) and 0 < len(ids) < len(cells) and not are_names)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _said(title: str) -> str:
    return " ".join(titles.words(title))
