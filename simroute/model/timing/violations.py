"""The rules that a route can break, and how each is put in words."""

from typing import Literal, NamedTuple

from simroute.model.place import Place

Rule = Literal[
    "late",
    "capacity",
    "expected-load",
    "sequence",
    "skill",
    "technician",
    "supplies",
    "no-way",
    "shift",
    "max-distance",
    "max-duration",
    "max-flight",
    "landing-limit",
    "max-span",
    "max-ride",
    "last-pickup",
    "one-origin",
    "battery",
    "max-trips",
    "max-stops",
]

MISTAKES: frozenset[Rule] = frozenset({"capacity", "sequence", "skill", "technician", "supplies"})
"""No delay can bring these about, so a plan that breaks one is impossible."""

LIMITS: frozenset[Rule] = frozenset[Rule](
    {"no-way", "shift", "max-distance", "max-duration", "max-flight", "landing-limit", "supplies"}
) | {"max-span", "last-pickup", "one-origin", "battery", "max-trips", "max-stops"}
"""What `Timetable.within_limits` speaks of."""

_SENTENCES: dict[Rule, str] = {
    "late": "request {request} is {excess:g} late",
    "capacity": "request {request} brings the load to {value:g}, over the capacity of {limit:g}",
    "expected-load": "request {request} is expected to bring the load {excess:g} over the capacity",
    "no-way": "there is no way to {place}",
    "shift": "it is home at {value:g}, after the end of its shift at {limit:g}",
    "max-distance": "it drives {value:g}, over its max_distance of {limit:g}",
    "max-duration": "it works {value:g}, over its max_duration of {limit:g}",
    "max-span": "it is out for {value:g}, over its max_span of {limit:g}",
    "max-ride": "request {request} rides for {value:g}, over its max_ride of {limit:g}",
    "last-pickup": "request {request} is picked up at {value:g}, after last_pickup, {limit:g}",
    "max-flight": "a flight takes {value:g}, over the longest flight of {limit:g}",
    "landing-limit": "it lands at {place} with {value:g}, over the landing limit of {limit:g}",
    "battery": "its battery runs flat on the way to {place}, by {excess:g}",
    "max-trips": "it makes {value:g} trips, over its max_trips of {limit:g}",
    "max-stops": "it makes {value:g} stops, over its max_stops of {limit:g}",
}


class Violation(NamedTuple):
    """One broken rule: a `value` over its `limit`, or else what `detail` says."""

    rule: Rule
    value: float = 1.0
    limit: float = 0.0
    request: str | None = None
    place: Place | None = None
    detail: str = ""
    dimension: str = ""
    """Of a capacity other than the first."""

    @property
    def excess(self) -> float:
        return self.value - self.limit

    def __str__(self) -> str:
        place = self.place and (self.place.id or f"({self.place.x:g}, {self.place.y:g})")
        words = self._asdict() | {"excess": self.excess, "place": place}
        return self.detail or _SENTENCES[self.rule].format_map(words)
