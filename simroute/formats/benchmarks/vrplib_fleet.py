"""The vehicles of a VRPLIB file, as PyVRP reads them."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from simroute.formats.benchmarks.instance import Node, counting_waits, enough, numbered
from simroute.formats.benchmarks.keywords import Keywords
from simroute.formats.benchmarks.lines import Line
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.vehicle import Vehicle
from simroute.support import limits

TOURS = ("TSP", "ATSP", "TSPTW")
"""The types that have one vehicle."""
# Each is a specification for the whole fleet, or with _SECTION a row for each vehicle.
_VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "DISTANCE": "max_duration",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
}
_MAX_RELOADS = "VEHICLES_MAX_RELOADS"
_ALLOWED, _RELOAD = "VEHICLES_ALLOWED_CLIENTS_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"
FLEET_SPECIFICATIONS = ("VEHICLES", *_VEHICLE_FIELDS, _MAX_RELOADS)
FLEET_SECTIONS = (
    *(f"{key}_SECTION" for key in ("VEHICLES_DEPOT", *_VEHICLE_FIELDS, _MAX_RELOADS)),
    *(_ALLOWED, _RELOAD),
)


def read_fleet(
    file: Keywords, kind: str, depots: dict[int, Node], requests: tuple[Request, ...]
) -> tuple[tuple[Vehicle, ...], tuple[Request, ...]]:
    """The vehicles, and the requests with the skills that say which vehicles may serve them."""
    fleet = _vehicles(file, kind, depots, requests)
    if "VEHICLES_MAX_DURATION" in file or "VEHICLES_MAX_DURATION_SECTION" in file:
        spanned = {v: counting_waits(v, requests) for v in {v._replace(id="") for v in fleet}}
        fleet = numbered(spanned[vehicle._replace(id="")] for vehicle in fleet)
    if _ALLOWED in file.sections:
        fleet, requests = _with_allowed_clients(file, fleet, requests)
    return fleet, requests


def _vehicles(
    file: Keywords, kind: str, depots: dict[int, Node], requests: Sequence[Request]
) -> tuple[Vehicle, ...]:
    sized = "CAPACITY" in file or "CAPACITY_SECTION" in file
    if not sized and kind not in TOURS and any(request.size for request in requests):
        raise file.error("CAPACITY", "this is missing, though there are demands.")
    shared = {
        field: file.amount(key)
        for key, field in _VEHICLE_FIELDS.items()
        # LKH-3 writes DISTANCE : 0 for no limit.
        if key in file.specifications and (key != "DISTANCE" or file.amount(key))
    }
    kinds = {
        number: depot.vehicle(inf)._replace(returns=kind != "OVRP", **shared)  # type: ignore[arg-type]
        for number, depot in depots.items()
    }
    listed = [
        key for key in ("VEHICLES_DEPOT", *_VEHICLE_FIELDS) if f"{key}_SECTION" in file.sections
    ]
    if "VEHICLES" not in file.specifications and not listed:
        if kind in TOURS:
            return numbered(list(kinds.values())[:1])
        return numbered(v for each in kinds.values() for v in enough(each, requests, len(kinds)))

    # As in PyVRP, the vehicles are at the first depot unless a section gives each its own.
    count = file.how_many("VEHICLES", limits.VEHICLES)
    fleet = dict.fromkeys(range(1, count + 1), next(iter(kinds.values())))
    for key in listed:
        field = _VEHICLE_FIELDS.get(key, "depot")
        for number, (line, (value,)) in file.rows_for(
            fleet, f"{key}_SECTION", "VEHICLES", field
        ).items():
            if field != "depot":
                fleet[number] = fleet[number]._replace(**{field: line.amount(value, field)})  # type: ignore[arg-type]
            elif value in kinds:
                fleet[number] = kinds[int(value)]
            else:
                raise line.error(f"node {value:g} is not a depot.", field)
    return numbered(fleet.values())


def with_trips(
    file: Keywords, fleet: Sequence[Vehicle], requests: Sequence[Request], places: dict[int, Place]
) -> tuple[tuple[Vehicle, ...], bool]:
    """The fleet with each limit on trips that could be reached, and whether it reloads at all."""
    trips = _most_trips(file, fleet, places)
    if max(trips) == 1:
        return tuple(fleet), False
    limits = (most if most < len(requests) else inf for most in trips)
    return tuple(v._replace(max_trips=most) for v, most in zip(fleet, limits, strict=True)), True


def _most_trips(file: Keywords, fleet: Sequence[Vehicle], places: dict[int, Place]) -> list[float]:
    """For each vehicle. One with no reload depot makes a single trip."""
    depots = _listed_by_vehicle(file, _RELOAD, len(fleet), "depot") if _RELOAD in file else {}
    for number, (line, listed) in depots.items():
        if any(places.get(depot) != fleet[number - 1].depot for depot in listed):
            raise line.error("a vehicle can reload at its own depot alone.", "depot")
    numbers = range(1, len(fleet) + 1)
    reloads = dict.fromkeys(numbers, file.amount(_MAX_RELOADS))
    rows = file.rows_for(numbers, f"{_MAX_RELOADS}_SECTION", "VEHICLES", "reloads")
    reloads |= {number: line.whole(most, "reloads") for number, (line, (most,)) in rows.items()}
    return [1 + (reloads[n] if n in depots and depots[n][1] else 0) for n in numbers]


def _listed_by_vehicle(
    file: Keywords, key: str, vehicles: int, what: str
) -> dict[int, tuple[Line, list[int]]]:
    """A section in which each vehicle's number is followed by those of any number of nodes."""
    rows: dict[int, tuple[Line, list[int]]] = {}
    for line in file.sections[key].lines:
        id, *nodes = (line.whole(line.real(word, what), what) for word in line.text.split())
        if id in rows or not 1 <= id <= vehicles:
            raise line.error(f"{id} is no vehicle, or is listed twice.", "id")
        rows[id] = line, nodes
    if len(rows) < vehicles:
        raise file.error(key, f"there are {len(rows)} rows, but VEHICLES is {vehicles}.")
    return rows


def _with_allowed_clients(
    file: Keywords, fleet: Sequence[Vehicle], requests: Sequence[Request]
) -> tuple[tuple[Vehicle, ...], tuple[Request, ...]]:
    """Clients that allow the same vehicles need the same skill, which those vehicles have."""
    allowed: dict[str, set[str]] = {request.id: set() for request in requests}
    for id, (line, clients) in _listed_by_vehicle(file, _ALLOWED, len(fleet), "client").items():
        for client in map(str, clients):
            if client not in allowed:
                raise line.error(f"{client} is no client.", "client")
            allowed[client].add(str(id))
    sites = {
        ids: f"site {n}" for n, ids in enumerate(dict.fromkeys(map(frozenset, allowed.values())), 1)
    }
    return (
        tuple(
            v._replace(skills=frozenset(s for ids, s in sites.items() if v.id in ids))
            for v in fleet
        ),
        tuple(replace(r, skills=frozenset({sites[frozenset(allowed[r.id])]})) for r in requests),
    )
