"""A run's tables as the model's objects again, so that the evaluator can be asked of them."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf

import numpy as np
import polars as pl

from simroute.analysis.explaining.wording import Row
from simroute.model.place import DEPOT, Leg, Legs, Network, Place, Turn
from simroute.model.request import Request, Side, SizeDistribution
from simroute.model.terms import PLAIN_JOB, Break, Charger, Job, SideTerms, Sizes, Technician
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane
from simroute.network.roads import Roads, StreetMap
from simroute.network.sphere import Sphere
from simroute.record.geography import name_of
from simroute.record.run import Run

_VEHICLE_FIELDS = (
    *("capacity", "shift_start", "shift_end", "returns", "max_distance", "max_duration"),
    *("max_flight", "speed_factor", "max_span", "last_pickup", "depot_setup", "one_origin"),
    *("overtime_from", "overtime_cost", "battery", "consumption", "loading_time", "bays"),
    *("max_trips", "max_stops"),
)


class UnknownLegError(LookupError):
    """The run does not hold the way between two places of its matrix."""


def place_in(row: Row, prefix: str = "") -> Place | None:
    x = row.get(f"{prefix}x")
    return None if x is None else Place(x, row[f"{prefix}y"], row.get(f"{prefix}place") or "")


def request_from(row: Row) -> Request:
    """Of an uncertain size only the mean is known, which is all that the evaluator asks."""
    sides, terms = [], []
    for side in ("pickup_", "dropoff_"):
        window = (row[side + name] for name in ("earliest", "latest", "service"))
        sides.append(Side(place_in(row, side) or DEPOT, *window))
        given = {name: row[side + name] for name in SideTerms._fields if side + name in row}
        windows = tuple((each["earliest"], each["latest"]) for each in given.pop("windows", ()))
        terms.append(SideTerms(windows=windows, **given))
    job = PLAIN_JOB
    if "after" in row:
        job = Job(**{name: row[name] for name in Job._fields})._replace(
            after=tuple(row["after"]), tools=frozenset(row["tools"]), parts=_named(row["parts"])
        )
    return Request(
        row["id"],
        sides[0],
        sides[1],
        time=row["time"],
        size=row["size"],
        skills=frozenset(row["skills"]),
        size_distribution=SizeDistribution("normal", row["size"]) if row["uncertain"] else None,
        is_visit=row["kind"] == "visit",
        job=None if job == PLAIN_JOB else job,
        sizes=_named(row.get("sizes", ())),
        max_ride=row.get("max_ride", inf),
        pickup_terms=terms[0],
        dropoff_terms=terms[1],
    )


def chargers_of(run: Run) -> dict[str, Charger]:
    return {
        id: Charger(id, Place(x, y, place or ""), rate, plugs)
        for id, x, y, place, rate, plugs in run.chargers.iter_rows()
    }


def vehicle_from(row: Row, chargers: Mapping[str, Charger]) -> Vehicle:
    """As it was in the morning."""
    start, technician = Place(row["x"], row["y"], row["place"] or ""), None
    if "tools" in row:
        technician = Technician(
            **{name: row[name] for name in ("efficiency", "store_time")},
            tools=frozenset(row["tools"]),
            parts=_named(row["parts"]),
            store=place_in(row, "store_"),
        )
    landings = row.get("landing_limits", ())
    return Vehicle(
        row["id"],
        start,
        place_in(row, "depot_"),
        **{name: row[name] for name in _VEHICLE_FIELDS if name in row},
        skills=frozenset(row["skills"]),
        origin=start,
        landing_limits=tuple((place_in(site) or start, site["limit"]) for site in landings),
        breaks=tuple(Break(**each) for each in row.get("breaks", ())),
        technician=technician,
        capacities=_named(row.get("capacities", ())),
        dimension=row.get("dimension") or "",
        end=place_in(row, "end_"),
        arrived=row["shift_start"],
        chargers=tuple(chargers[id] for id in row.get("chargers", ())),
        max_driving=(row.get("max_driving", inf), row.get("rest", 0.0)),
    )


def traffic_of(run: Run) -> Traffic:
    traffic = run.physics["traffic"]
    return Traffic((-inf, *traffic["starts"]), tuple(traffic["factors"]))


def network_of(run: Run) -> Network:
    physics = run.physics
    if physics["kind"] == "plane":
        return Plane(physics["speed"], physics["rounding"])
    if physics["kind"] == "sphere":
        return Sphere(physics["speed"])
    return _roads(run) if physics["kind"] == "roads" and run.links.height else _RecordedLegs(run)


def _named(amounts: Iterable[Row]) -> Sizes:
    return tuple((each["name"], each["amount"]) for each in amounts)


def _roads(run: Run) -> Roads:
    """A junction that the run never names is put at (0, 0). Legs do not depend on that."""
    links = run.links
    ids = pl.concat([links["origin"], links["destination"]]).unique(maintain_order=True)
    named = [
        table.select(place=f"{prefix}place", x=f"{prefix}x", y=f"{prefix}y")
        for table in (run.events, run.requests, run.shifts, run.chargers)
        for prefix in (name.removesuffix("place") for name in table.columns if "place" in name)
    ]
    known = pl.concat(named).unique("place")
    points = ids.to_frame("place").join(known, "place", "left", maintain_order="left")
    starts, ends = (
        links[end].cast(pl.Enum(ids)).to_physical().cast(pl.Int64).to_numpy()
        for end in ("origin", "destination")
    )
    legs = links["distance"].to_numpy(), links["time"].to_numpy()
    xy = points.select("x", "y").fill_null(0.0).to_numpy()
    return Roads(StreetMap(ids.to_list(), xy, starts, ends, *legs))


class _RecordedLegs:
    """As much of a matrix as the run holds."""

    def __init__(self, run: Run) -> None:
        self._driven = {(a, b): Leg(*leg) for a, b, *leg in run.links.iter_rows()}
        self._index = {name: n for n, name in enumerate(run.matrix.get_column("place", default=[]))}
        self._tables = [run.matrix[name].to_numpy() for name in Leg._fields if self._index]

    def leg(self, origin: Place, destination: Place) -> Leg:
        start, end = name_of(origin), name_of(destination)
        if start in self._index and end in self._index:
            return Leg(
                *(table.item(self._index[start], self._index[end]) for table in self._tables)
            )
        if start != end and (start, end) not in self._driven:
            raise UnknownLegError(start, end)
        return self._driven.get((start, end), Leg(0.0, 0.0))

    def legs(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Legs:
        table = np.array([[self.leg(start, end) for end in destinations] for start in origins])
        return Legs(table[..., 0], table[..., 1])

    def next_turn(self, origin: Place, destination: Place, driven: float) -> Turn:
        return Turn(destination, self.leg(origin, destination))

    def locate(self, x: float, y: float) -> Place:
        raise UnknownLegError(x, y)

    def place(self, id: str) -> Place:
        raise UnknownLegError(id)
