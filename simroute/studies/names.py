"""A study's dotted keys and their values, in the user's words and units."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from simroute.studies.settings import CASE
from simroute.support.notices import counted
from simroute.support.units import SHORT_TIME_UNITS, Units

_NOUNS = {"fleet": "vehicle", "technicians": "technician"}
_FACILITIES = {("chargers", "plugs"): ("plug", "charger"), ("depots", "bays"): ("bay", "depot")}
_DURATIONS = (
    *("deadline", "due", "max_wait", "max_delay", "max_ride", "service", "loading"),
    *("setup", "pickup_setup", "dropoff_setup", "overtime", "max_duration", "max_span"),
    *("max_flight", "decision_delay", "repair_time", "breakdown_every", "shift"),
)
_PRICES = ("fixed_cost", "lost_cost", "late_fee", "change_cost")
_LABELS = {
    "demand.due": "due after",
    "chargers.rate": "charging rate",
    "depots.loading": "loading time",
    "demand.scale": "demand times",
    "demand.file": "requests of",
    "demand.service": "time on site",
    "demand.max_wait": "longest wait allowed",
    "uncertainty.travel_cv": "scatter of travel times",
    "uncertainty.service_cv": "scatter of service times",
    "uncertainty.size_cv": "scatter of sizes",
    "uncertainty.cancel_share": "share cancelled",
}
# Their keys need no word on which table they are in.
_EVIDENT = ("demand", "fleet", "network", "rules", "policy", "uncertainty")
_GROUP_TERMS = {"shift": "from", "depot": "at", "skills": "skilled in", "capacity": "of capacity"}
_LONGEST_VALUE = 60


class Name(BaseModel):
    """How one key is spoken of."""

    label: str
    unit: str = ""
    """That of its plain numbers."""
    noun: str = ""
    """What it counts, if it is a count of vehicles. The label then says of which."""
    own: str = ""
    """The user's words, in place of the noun and the label."""

    @property
    def title(self) -> str:
        return self.own or (f"{self.noun}s {self.label}".rstrip() if self.noun else self.label)

    def called(self, words: str) -> "Name":
        return self.model_copy(update={"own": words})

    def value(self, value: Any) -> str:
        text = _spoken(value)
        return f"{text} {self.unit}" if self.unit and _is_plain(value) else text

    def phrase(self, value: Any) -> str:
        """Such as "3 vehicles at north" or "deadline 45 min"."""
        if not self.noun:
            return f"{self.title} {self.value(value)}"
        if self.own:
            return f"{value} {self.own.removesuffix('s') if int(value) == 1 else self.own}"
        return f"{counted(int(value), self.noun)} {self.label}".rstrip()


def name_of(key: str, scenario: Mapping[str, Any], units: Units) -> Name:
    """`scenario` is the content of a scenario's file, or is empty if that is not known."""
    table, *middle, last = key.split(".") if "." in key else (key, key)
    entry = scenario.get(table) or {}
    groups = entry if isinstance(entry, list) else [entry]
    index = int(middle[0]) if middle and middle[0].isdecimal() else None
    which = _group(groups, index) if index is not None and index < len(groups) else ""
    if table in _NOUNS and last == "count":
        each = f"in each of {len(groups)} groups" if index is None and len(groups) > 1 else ""
        return Name(label=which or each, noun=_NOUNS[table])
    if (table, last) in _FACILITIES:
        noun, where = _FACILITIES[table, last]
        own = groups[index].get("id") if index is not None and index < len(groups) else None
        each = f"each {where}" if index is None else f"{where} {index + 1}"
        return Name(label=f"at {own or each}", noun=noun)
    words = [*[table] * (table not in _EVIDENT), *(w for w in middle if not w.isdecimal()), last]
    label = _LABELS.get(key) or " ".join(words).replace("_", " ")
    label += f" of the {_NOUNS.get(table, 'one')}s {which}" * bool(which)
    unit = {"max_distance": units.distance_unit, **dict.fromkeys(_PRICES, units.currency)}.get(last)
    if last in _DURATIONS and table != "forecast":
        time_unit = groups[0].get("time_unit") or units.time_unit
        unit = time_unit and SHORT_TIME_UNITS[time_unit]
    return Name(label=label, unit=unit or "")


class Names:
    """Those of one study. A scenario, a case and a policy go by their labels alone."""

    def __init__(self, names: Mapping[str, Name]) -> None:
        self._names = names

    def __getitem__(self, key: str) -> Name:
        return self._names.get(key) or name_of(key, {}, Units())

    def title(self, key: str) -> str:
        return self[key].title if _is_dotted(key) else key

    def axis(self, key: str) -> str:
        """The title of a column or an axis of plain numbers."""
        unit = self[key].unit if _is_dotted(key) else ""
        return f"{self.title(key)} ({unit})" if unit else self.title(key)

    def value(self, key: str, value: Any) -> str:
        return self[key].value(value) if _is_dotted(key) else str(value)

    def phrase(self, key: str, value: Any) -> str:
        return self[key].phrase(value) if _is_dotted(key) else str(value)

    def in_a_sentence(self, key: str, value: Any) -> str:
        """A case's label may be any words, so it is quoted."""
        return f'"{value}"' if key == CASE else self.phrase(key, value)

    def setting(self, row: Mapping[str, Any], keys: Sequence[str]) -> str:
        return ", ".join(self.phrase(key, row[key]) for key in keys)


def listed(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _is_dotted(key: str) -> bool:
    return "." in key or key == "fleet"


def _group(groups: Sequence[Mapping[str, Any]], index: int) -> str:
    """What sets one table of vehicles apart from the others, such as "from 06:00 to 14:00"."""
    if len(groups) == 1:
        return ""
    own, words, rivals = groups[index], list[str](), [g for n, g in enumerate(groups) if n != index]
    for term, preposition in _GROUP_TERMS.items():
        alike = [group for group in rivals if group.get(term) == own.get(term)]
        if term in own and len(alike) < len(rivals):
            value = listed(own[term]) if term == "skills" else _spoken(own[term])
            words, rivals = [*words, f"{preposition} {value}"], alike
    return f"of group {index + 1}" if rivals else " ".join(words)


def _parsed(value: Any) -> Any:
    """In a study's tables, a value that is no number stands as JSON."""
    if isinstance(value, str) and value[:1] in "[{0123456789":
        with suppress(ValueError):
            return json.loads(value)
    return value


def _is_plain(value: Any) -> bool:
    items = value if isinstance(value := _parsed(value), list) else [value]
    return all(type(item) in (int, float) for item in items)


def _spoken(value: Any) -> str:
    value = _parsed(value)
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, int | float):
        return f"{value:,.12g}"
    if (
        isinstance(value, list | tuple)
        and len(value) == 2
        and not isinstance(value[0], dict | list)
    ):
        return " to ".join(map(_spoken, value))
    text = json.dumps(value, default=str) if isinstance(value, list | dict) else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…"
