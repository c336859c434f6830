"""Reasons and a request's terms, in words."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import Any

import polars as pl

from simroute.support.units import METRES, Units

Row = Mapping[str, Any]

SIDES = {"pickup": "pickup", "dropoff": "drop-off", "visit": "visit"}


def figure(value: float) -> str:
    """To two decimals, and with none when it is whole. What is small keeps two digits."""
    if 0 < abs(value) < 0.1:
        return f"{value:.2g}"
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def lapse(time: float, units: Units) -> str:
    """A duration by which something is missed, which must not read as none at all."""
    text = units.duration(time)
    if text not in ("0 s", "0.0"):
        return text
    return "under 1 s" if units.time_unit else figure(time)


def length(distance: float, units: Units) -> str:
    """A distance, which reads as none only if it is none."""
    text = units.distance(distance)
    if not (distance and text.partition(" ")[0] == "0.0"):
        return text
    unit = units.distance_unit
    return f"{figure(distance * METRES[unit])} m" if unit else figure(distance)


def dimension_of(vehicles: pl.DataFrame) -> str:
    """The name of what `size` and `capacity` measure, if it has one."""
    return next(filter(None, vehicles.get_column("dimension", default=())), "")


def sizes(request: Row, dimension: str) -> str:
    """Such as "12 kg, 3 crates"."""
    further = ((size["name"], size["amount"]) for size in request.get("sizes") or ())
    named = ((dimension, request["size"]), *further)
    return ", ".join(f"{figure(amount)} {name}".rstrip() for name, amount in named if amount)


def window(request: Row, side: str, units: Units) -> str:
    """Such as "08:00 to 09:00", "by 09:00" or "08:00 to 09:00 or from 14:00". It may be empty."""
    first, last = request[f"{side}_earliest"], request[f"{side}_latest"]
    further = request.get(f"{side}_windows") or [{"earliest": first, "latest": last}]
    texts = []
    for each in further:
        earliest, latest = max(first, each["earliest"]), min(last, each["latest"])
        opens = units.clock(earliest)
        if earliest <= request["time"]:
            texts += [f"by {units.clock(latest)}"] * (latest < inf)
        elif earliest <= latest or len(further) == 1:
            texts.append(f"{opens} to {units.clock(latest)}" if latest < inf else f"from {opens}")
    soft = [f"due at {units.clock(due(request, side))}"] if due(request, side) < inf else []
    return ", ".join(filter(None, [" or ".join(texts), *soft]))


def due(request: Row, side: str) -> float:
    """When a soft window closes. A job's own comes before that of its side."""
    own: float = request.get("due", inf)
    return own if own < inf else request.get(f"{side}_due", inf)


def terms(request: Row, units: Units, dimension: str = "") -> Iterator[str]:
    """What a row of `Run.requests` asks for, phrase by phrase."""
    visit = request["kind"] == "visit"
    for side in ("pickup",) if visit else ("pickup", "dropoff"):
        name = SIDES["visit" if visit else side]
        if when := window(request, side, units):
            yield f"{name} {when}"
        if setup := request.get(f"{side}_setup"):
            yield f"{name} setup {units.duration(setup)}"
    if request.get("max_ride", inf) < inf:
        yield f"ride at most {units.duration(request['max_ride'])}"
    if size := sizes(request, dimension):
        yield f"size {'about ' * request['uncertain']}{size}"
    if request["value"] != 1:
        yield f"value {figure(request['value'])}"
    if request.get("split"):
        yield "may go in parts"
    if request["required"]:
        yield "required"
    named = {
        "only for": request.get("technician"),
        "prefers": request.get("preferred"),
        **{key: ", ".join(request.get(key) or ()) for key in ("after", "skills", "tools")},
        "parts": ", ".join(part["name"] for part in request.get("parts") or ()),
    }
    yield from (f"{label} {text}" for label, text in named.items() if text)
