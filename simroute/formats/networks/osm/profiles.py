"""What OpenStreetMap's tags mean to a car, a bicycle and a walker.

This follows the wiki's pages Key:access, Key:oneway, Key:maxspeed and Key:barrier, with the
worldwide defaults of "OSM tags for routing/Access restrictions".
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import isnan, nan
from typing import Literal

from simroute.formats.networks.maxspeeds import CAR_SPEEDS, speed_limit

ProfileName = Literal["car", "bike", "foot"]
Tags = Mapping[str, str]

_PATHS = ("track", "path", "pedestrian", "footway", "cycleway", "bridleway", "busway")
HIGHWAYS = (*CAR_SPEEDS, *_PATHS, "steps", "platform", "corridor")
"""The values of the tag `highway` that any profile may use."""

_MOTORWAYS = {"motorway", "motorway_link"}
_STREETS = CAR_SPEEDS.keys() - _MOTORWAYS
_ALLOWED = {"yes", "designated", "permissive", "destination", "delivery", "customers", "dismount"}
_FORBIDDEN = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military"}
_FORBIDDEN |= {"psv", "bus", "taxi", "residents", "use_sidepath"}
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), ("forward",)),
    **dict.fromkeys(("-1", "reverse"), ("backward",)),
    **dict.fromkeys(("no", "false", "0", "alternating"), ("forward", "backward")),
    # It changes direction by a timetable that the map does not hold.
    "reversible": (),
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control"}
_GATES |= {"cattle_grid", "entrance", "sally_port", "height_restrictor", "arch", "kerb", "no"}
_POSTS = {"bollard", "block", "cycle_barrier", "bus_trap", "sump_buster", "chain", "planter"}
_POSTS |= {"jersey_barrier", "motorcycle_barrier"}
_STILES = {"stile", "horse_stile", "kissing_gate", "turnstile", "full-height_turnstile", "log"}
_WALKING, _CYCLING, _OFF_ROAD = 5.0, 15.0, 10.0


@dataclass(frozen=True)
class Profile:
    modes: tuple[str, ...]
    """The keys that grant or deny it access, the most particular first."""
    highways: Collection[str]
    """The classes that it may use unless their tags say otherwise."""
    barriers: Collection[str]
    """Likewise, the barriers that it can pass."""
    pace: float | None = None
    """Its own km/h, if it does not go as fast as the road allows."""

    def usual_speed(self, highway: str) -> float:
        return self.pace or CAR_SPEEDS.get(highway, _OFF_ROAD)

    def speeds(self, tags: Tags) -> tuple[float, float]:
        """The km/h along a way and against it: 0 where it is closed, and NaN for the usual."""
        directions = self._directions(tags)
        forward, backward = (
            self._limit(tags, way) if way in directions and self._may_use(tags, way) else 0.0
            for way in ("forward", "backward")
        )
        return forward, backward

    def passes(self, barrier: Tags) -> bool:
        return self._is_open(barrier, barrier["barrier"] in self.barriers)

    def _may_use(self, tags: Tags, direction: str) -> bool:
        highway = tags["highway"]
        by_default = highway in self.highways and tags.get("service") != "emergency_access"
        if self.pace and tags.get("motorroad") == "yes":
            by_default = False
        if "vehicle" in self.modes and (highway == "steps" or tags.get("area") == "yes"):
            return False
        return self._is_open(tags, by_default, direction)

    def _is_open(self, tags: Tags, by_default: bool, direction: str = "") -> bool:
        """The most particular tag counts. A plain access=yes opens nothing that is closed."""
        for mode in (*self.modes, "access") if by_default else self.modes:
            if value := tags.get(f"{mode}:{direction}") or tags.get(mode):
                values = set(map(str.strip, value.split(";")))
                if values & _ALLOWED or values & _FORBIDDEN:
                    return bool(values & _ALLOWED)
        return by_default

    def _directions(self, tags: Tags) -> tuple[str, ...]:
        for mode in self.modes:
            if (own := tags.get(f"oneway:{mode}")) in _ONE_WAY:
                return _ONE_WAY[own]
        contraflow = "bicycle" in self.modes and any(
            tags.get(key, "").startswith("opposite") or tags.get(f"{key}:oneway") in ("-1", "no")
            for key in _CYCLEWAYS
        )
        if contraflow or "vehicle" not in self.modes:
            return _ONE_WAY["no"]
        implied = tags.get("junction") in ("roundabout", "circular")
        implied |= tags["highway"] in _MOTORWAYS
        return _ONE_WAY.get(tags.get("oneway", ""), _ONE_WAY["yes" if implied else "no"])

    def _limit(self, tags: Tags, direction: str) -> float:
        if "bicycle" in self.modes and tags.get("bicycle") == "dismount":
            return _WALKING
        for key in (f"maxspeed:{direction}", "maxspeed", "maxspeed:type", "source:maxspeed"):
            if key in tags and not isnan(limit := speed_limit(tags[key])):
                return nan if self.pace and limit >= self.pace else limit
        return nan


PROFILES: dict[ProfileName, Profile] = {
    "car": Profile(("motorcar", "motor_vehicle", "vehicle"), CAR_SPEEDS.keys(), _GATES),
    "bike": Profile(
        ("bicycle", "vehicle"), _STREETS | {"track", "path", "cycleway"}, _GATES | _POSTS, _CYCLING
    ),
    "foot": Profile(
        ("foot",),
        _STREETS | {"track", "path", "pedestrian", "footway", "steps", "platform", "corridor"},
        _GATES | _POSTS | _STILES,
        _WALKING,
    ),
}


def has_addresses(tags: Tags) -> bool:
    """Whether a place beside a way can be served from it, which rules out motorways and tunnels."""
    in_tunnel = tags.get("tunnel") == "yes"
    return not (in_tunnel or tags["highway"] in _MOTORWAYS or tags.get("motorroad") == "yes")
