"""Reasons and a request's terms, in words."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any

from simroute.units import Units

Row = Mapping[str, Any]

_MEANINGS = {
    "too-large": "no vehicle has the room",
    "no-skill": "no vehicle has the skills, tools, parts or depot",
    "no-time": "even a vehicle standing there could not keep its window and the shift",
    "out-of-reach": "no vehicle was near enough or free soon enough",
    "passed-over": "a vehicle could have reached it in time, and the policy did not send one",
    "no-way": "no way leads there, or none leads back",
    "max-distance": "it would take a vehicle past its max_distance",
    "max-duration": "it would take a vehicle past its max_duration",
    "max-flight": "it would take a flight longer than max_flight",
    "landing-limit": "it is heavier than a landing limit allows",
    "no-room": "bulk goods left no room for it, even at the depot",
    "blocked": "a job that it had to follow was lost",
    "late": "it was served, but not in time",
    "refused": "the policy refused it",
    "cancelled": "the customer withdrew it",
    "breakdown": "it was aboard a vehicle that broke down",
}
SIDES = {"pickup": "pickup", "dropoff": "drop-off", "visit": "visit"}


def meaning(reason: str) -> str:
    return _MEANINGS.get(reason, reason.replace("-", " "))


def figure(value: float) -> str:
    """To two decimals, and with none when it is whole. What is small keeps two digits."""
    if 0 < abs(value) < 0.1:
        return f"{value:.2g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def window(request: Row, side: str, units: Units) -> str:
    """Such as "08:00 to 09:00" or "by 09:00". Empty if it may be served at any time."""
    earliest, latest = request[f"{side}_earliest"], request[f"{side}_latest"]
    if earliest <= request["time"]:
        return f"by {units.clock(latest)}" if latest < inf else ""
    opens = units.clock(earliest)
    return f"{opens} to {units.clock(latest)}" if latest < inf else f"from {opens}"


def terms(request: Row, units: Units) -> Iterator[str]:
    """What a row of `Run.requests` asks for, phrase by phrase."""
    visit = request["kind"] == "visit"
    for side in ("pickup",) if visit else ("pickup", "dropoff"):
        if when := window(request, side, units):
            yield f"{SIDES['visit' if visit else side]} {when}"
    if request.get("due", inf) < inf:
        yield f"late after {units.clock(request['due'])}"
    if request["size"] > 0:
        yield f"size {'about ' * request['uncertain']}{figure(request['size'])}"
    if request["value"] != 1:
        yield f"value {figure(request['value'])}"
    if request["required"]:
        yield "required"
    named = {
        "only for": request.get("technician"),
        "prefers": request.get("preferred"),
        **{key: ", ".join(request.get(key) or ()) for key in ("after", "skills", "tools")},
        "parts": ", ".join(part["name"] for part in request.get("parts") or ()),
    }
    yield from (f"{label} {text}" for label, text in named.items() if text)
