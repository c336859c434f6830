"""The dynamic sets with formats of their own: Kilby's and Gendreau's."""

from math import inf

from simroute.formats.benchmarks.instance import Benchmark, Node, numbered, numbers_of
from simroute.formats.benchmarks.keywords import Keywords
from simroute.formats.benchmarks.lines import Line, is_number
from simroute.model.place import Place
from simroute.model.request import Request, Side
from simroute.model.steps import Action
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane, Rounding
from simroute.support import limits

_KILBY_SPECIFICATIONS = (
    *("VRPTEST", "NAME", "COMMENT", "CAPACITIES", "NUM_CAPACITIES"),
    *("NUM_DEPOTS", "NUM_VISITS", "NUM_LOCATIONS", "NUM_VEHICLES"),
)
_KILBY_SECTIONS = (
    *("DATA_SECTION", "DEPOTS", "DEMAND_SECTION", "DURATION_SECTION", "TIME_AVAIL_SECTION"),
    *("LOCATION_COORD_SECTION", "DEPOT_LOCATION_SECTION", "VISIT_LOCATION_SECTION"),
    "DEPOT_TIME_WINDOW_SECTION",
)

# Gendreau, Guertin, Potvin and Séguin (2006) give these in the paper, and not in the files.
_GENDREAU_DEPOT = Place(2.0, 2.5)
_GENDREAU_SPEED = 30 / 3600
_GENDREAU_FLEETS = {240 * 60.0: 10, 450 * 60.0: 20}
_GENDREAU_SIDE = ("service", "x", "y", "earliest", "latest")


def read_kilby(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    """The VRPTEST format of Kilby, Prosser and Shaw (1998). A negative demand is a pickup."""
    file = Keywords(lines)
    file.allow(_KILBY_SPECIFICATIONS, _KILBY_SECTIONS)
    file.how_many("NUM_VISITS", limits.REQUESTS)
    located = file.rows("LOCATION_COORD_SECTION", "NUM_LOCATIONS", "x", "y")
    points = {number: Place(x, y) for number, (_, (x, y)) in located.items()}

    def places(key: str, count_key: str) -> dict[int, Place]:
        rows = file.rows(key, count_key, "location")
        for line, (location,) in rows.values():
            if location not in points:
                raise line.error(f"there is no location {location:g}.", "location")
        return {n: points[int(row.values[0])] for n, row in sorted(rows.items())}

    visits = places("VISIT_LOCATION_SECTION", "NUM_VISITS")
    file.section("DEMAND_SECTION")
    demands = file.rows_for(visits, "DEMAND_SECTION", "NUM_VISITS", "demand")
    services = file.rows_for(visits, "DURATION_SECTION", "NUM_VISITS", "service")
    times = file.rows_for(visits, "TIME_AVAIL_SECTION", "NUM_VISITS", "time")
    requests = []
    for number, place in visits.items():
        line, (demand,) = demands[number]
        line, (service,) = services.get(number, (line, [0.0]))
        side = Node(line, number, place, service=service).side
        line, (time,) = times.get(number, (line, [0.0]))
        sides = (side, Side()) if demand <= 0 else (Side(), side)
        requests.append(
            Request(str(number), *sides, line.amount(time, "time"), abs(demand), required=True)
        )

    depots = places("DEPOT_LOCATION_SECTION", "NUM_DEPOTS")
    if len(depots) != 1:
        raise file.error("DEPOT_LOCATION_SECTION", "there must be exactly one depot.")
    ((number, place),) = depots.items()
    hours = file.rows_for(depots, "DEPOT_TIME_WINDOW_SECTION", "NUM_DEPOTS", "earliest", "latest")
    line, (opens, closes) = hours.get(number, (lines[0], [0.0, inf]))
    vehicle = Node(line, number, place, 0.0, opens, closes).vehicle(file.amount("CAPACITIES"))
    return Benchmark(
        Plane(rounding=rounding or "none"),
        numbered([vehicle] * file.how_many("NUM_VEHICLES", limits.VEHICLES)),
        tuple(requests),
        name=file.text("NAME"),
        format="kilby",
        rounding=rounding or "none",
        numbers=numbers_of(requests),
    )


def read_gendreau(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    """Courier requests in seconds and kilometres, numbered from 1 in the order of their lines."""
    limits.REQUESTS.check(len(lines), lines[0].file)
    requests: list[Request] = []
    numbers: dict[tuple[str, Action], int] = {}
    for line in lines:
        # The first and last lines are markers with a negative time, and hold rubbish.
        start = line.text.split()[0]
        if is_number(start) and float(start) in (-1, -2):
            continue
        sides = (f"{side}_{name}" for side in ("pickup", "dropoff") for name in _GENDREAU_SIDE)
        time, *values = line.reals("time", *sides)
        pickup, dropoff = (
            Node(line, 0, Place(x, y), 0.0, earliest, latest, service).side
            for service, x, y, earliest, latest in (values[:5], values[5:])
        )
        id = str(len(requests) + 1)
        requests.append(Request(id, pickup, dropoff, line.amount(time, "time"), required=True))
        numbers[id, "pickup"], numbers[id, "dropoff"] = 2 * len(requests) - 1, 2 * len(requests)

    last = max((request.dropoff.latest for request in requests), default=0.0)
    day = next((length for length in _GENDREAU_FLEETS if last <= length), None)
    if day is None:
        raise lines[0].error(
            f"a window ends at {last:g} s, but Gendreau's days last 450 minutes at most."
        )
    vehicle = Vehicle("", _GENDREAU_DEPOT, _GENDREAU_DEPOT, shift_end=day)
    return Benchmark(
        Plane(_GENDREAU_SPEED, rounding or "none"),
        numbered([vehicle] * _GENDREAU_FLEETS[day]),
        tuple(requests),
        format="gendreau",
        rounding=rounding or "none",
        numbers=numbers,
    )
