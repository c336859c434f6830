"""The rule that keeps a vehicle from a request, found by asking the evaluator."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf
from typing import Literal, NamedTuple

from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.steps import REFUEL, Charge, Route, Stop, stops_of
from simroute.model.terms import Break
from simroute.model.timing.charging import runs_flat, with_charging
from simroute.model.timing.evaluation import Timetable
from simroute.model.timing.precedence import has_precedence
from simroute.model.timing.violations import MISTAKES, Violation
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle

_OF_LOADS = {"capacity", "expected-load", "landing-limit", "one-origin"}
_OF_TIME = {"late", "max-ride", "last-pickup", "shift", "max-span", "max-duration", "max-distance"}
# Of the rules that one route breaks, the first of these is named.
_ORDER = (
    *("skill", "technician", "no-way", "capacity", "expected-load", "supplies", "late"),
    *("last-pickup", "shift", "max-span", "max-duration", "max-distance", "max-flight"),
    *("landing-limit", "one-origin", "max-ride", "max-trips", "max-stops", "battery", "sequence"),
)
# Every position is tried in a route that has no more than so many. In others, the likeliest.
_MOST_TRIED, _NEAREST, _LIKELIEST = 330, 50, 12


class Breach(NamedTuple):
    """A rule that a route breaks, with the stop that is late if that is the rule."""

    violation: Violation
    stop: Stop | None
    route: Route
    breaks: tuple[Break, ...] = ()
    """The driver's breaks that make it worse."""
    without_breaks: float = 0.0
    """By how much the rule would be missed without those."""
    delays: tuple[str, ...] = ()
    """Which of "charging", "loading" and "resting" make it worse."""


class Verdict(NamedTuple):
    how: Literal["unfit", "straight", "planned", "possible"]
    """It is not equipped; it fails even with no other work; it fails beside its plan; or not."""
    breaches: tuple[Breach, ...] = ()
    """With two, there is a way that breaks either alone."""
    route: Route = ()
    """For one that is possible: the route, and the distance that it adds."""
    detour: float = 0.0
    tried_all: bool = True


class Trial:
    """Tries one request in the routes of a problem. `steps` counts the work done."""

    def __init__(self, problem: Problem, routes: Mapping[str, Route], request: Request) -> None:
        others = (other for other in problem.requests if other.id != request.id)
        self._problem = replace(problem, requests=(*others, request))
        self._routes, self._request, self.steps = routes, request, 0
        self._has_precedence = has_precedence(self._problem.requests)

    def verdict(self, vehicle: Vehicle, detours_help: bool = True) -> Verdict:
        """With `detours_help`, as in a matrix, a way by other stops may beat the direct one."""
        verdict = self._verdict(vehicle, detours_help)
        return verdict._replace(breaches=tuple(self._blame(vehicle, b) for b in verdict.breaches))

    def _blame(self, vehicle: Vehicle, breach: Breach) -> Breach:
        """With the breaks and other delays that add to it, found by leaving each out in turn."""
        if breach.violation.rule not in _OF_TIME:
            return breach
        blamed, excess = list[Break](), breach.violation.excess
        for index, rest in enumerate(left := vehicle.breaks_left):
            without = vehicle._replace(breaks=left[index + 1 :], breaks_taken=0)
            if (less := self._excess(breach, without, breach.route)) < excess - TOLERANCE:
                blamed.append(rest)
                excess = less
        delays = self._delays(vehicle, breach) if vehicle.terms.has_range_or_trip_rules else ()
        return breach._replace(breaks=tuple(blamed), without_breaks=excess, delays=delays)

    def _delays(self, vehicle: Vehicle, breach: Breach) -> tuple[str, ...]:
        route, bar = breach.route, breach.violation.excess - TOLERANCE
        without = {
            "charging": (vehicle, tuple(step for step in route if not isinstance(step, Charge))),
            "loading": (vehicle._replace(loading_time=0.0), route),
            "resting": (vehicle._replace(max_driving=(inf, 0.0)), route),
        }
        return tuple(name for name, way in without.items() if self._excess(breach, *way) < bar)

    def _excess(self, breach: Breach, vehicle: Vehicle, route: Route) -> float:
        """By how much another vehicle or route breaks the same rule."""
        found = _breaches(self._timetable(vehicle, route), route)
        return max((b.violation.excess for b in found if _key(b) == _key(breach)), default=0.0)

    def _verdict(self, vehicle: Vehicle, detours_help: bool) -> Verdict:
        stops = stops_of(self._request)
        if not vehicle.can_serve(self._request):
            empty, route = vehicle._replace(aboard=()), vehicle.errands()[-1] + stops
            found = _breaches(self._problem.timetable(empty, route), route)
            lacks = [b for b in found if b.violation.rule in (*MISTAKES, "expected-load")]
            return Verdict("unfit", (_first(lacks),))
        straight = self._straight(vehicle)
        if straight and straight.violation.rule == "late" and not detours_help:
            return Verdict("straight", (straight,))
        planned = self._beside_plan(vehicle)
        return Verdict("straight", (straight,)) if straight and planned.breaches else planned

    def _straight(self, vehicle: Vehicle) -> Breach | None:
        """What it breaks if it goes there as soon as it is free, and leaves all else undone."""
        ways = []
        rules = (
            _OF_TIME
            | {"no-way", "battery", "max-stops"}
            | (set() if vehicle.aboard else {"max-flight", "landing-limit", "max-trips"})
        )
        for errand in vehicle.errands():
            route = self._charged(vehicle, errand + stops_of(self._request))
            found = _breaches(self._problem.timetable(vehicle, route), route)
            if errand == vehicle.errands()[-1] or all(
                b.violation.rule != "supplies" for b in found
            ):
                ways.append([breach for breach in found if breach.violation.rule in rules])
        return _first(min(ways, key=_badness)) if all(ways) else None

    def _beside_plan(self, vehicle: Vehicle) -> Verdict:
        plan = self._routes.get(vehicle.id, ())
        before = self._timetable(vehicle, charged := self._charged(vehicle, plan))
        known = {_key(b): b.violation.excess for b in _breaches(before, charged)}
        positions, tried_all = self._positions(vehicle, plan)
        ways = []
        for stops in self._insertions(vehicle, plan, positions):
            route = self._charged(vehicle, stops)
            timetable = self._timetable(vehicle, route)
            found = _breaches(timetable, route)
            new = [b for b in found if b.violation.excess > known.get(_key(b), -inf) + TOLERANCE]
            ways.append((new, timetable.distance - before.distance, route))
        if possible := [(detour, route) for new, detour, route in ways if not new]:
            detour, route = min(possible, key=lambda way: way[0])
            return Verdict("possible", (), route, detour)
        failures = sorted((new for new, _, _ in ways), key=_badness)
        with_room = next((new for new in failures if not _rules(new) & _OF_LOADS), None)
        in_time = next((new for new in failures if _rules(new) <= _OF_LOADS), None)
        best = [new for new in (in_time, with_room) if new] or failures[:1]
        return Verdict("planned", tuple(map(_first, best)), tried_all=tried_all)

    def _insertions(
        self, vehicle: Vehicle, plan: Route, positions: Sequence[tuple[int, int]]
    ) -> Iterator[Route]:
        first, *last = stops_of(self._request)
        afterwards = ((), (REFUEL,)) if vehicle.flies else ((),)
        for (i, j), errand, tail in product(positions, vehicle.errands(), afterwards):
            if not tail or plan[j:]:
                yield (*plan[:i], *errand, first, *plan[i:j], *last, *tail, *plan[j:])

    def _positions(self, vehicle: Vehicle, plan: Route) -> tuple[list[tuple[int, int]], bool]:
        """Before which steps its two stops may go, and whether those are all."""
        stops, gaps = stops_of(self._request), range(len(vehicle.locked), len(plan) + 1)
        if (len(gaps) if len(stops) == 1 else len(gaps) * (len(gaps) + 1) // 2) <= _MOST_TRIED:
            return [(i, j) for i in gaps for j in gaps if i == j or (i < j and stops[1:])], True
        firsts, lasts = (self._likeliest(vehicle, plan, s, gaps) for s in (stops[0], stops[-1]))
        pairs = {(i, j) for i, j in product(firsts, lasts) if i < j and stops[1:]}
        return sorted(pairs | {(gap, gap) for gap in firsts + lasts}), False

    def _likeliest(self, vehicle: Vehicle, plan: Route, stop: Stop, gaps: range) -> list[int]:
        """Of the gaps near a stop, those in which it alone does the least harm to the times."""
        network, place = self._problem.network, vehicle.resolve(stop.place)
        places = [vehicle.place, *(vehicle.resolve(getattr(s, "place", place)) for s in plan)]
        near = sorted(gaps, key=lambda gap: network.leg(places[gap], place).time)[:_NEAREST]

        def harm(gap: int) -> float:
            broken = self._timetable(vehicle, (*plan[:gap], stop, *plan[gap:])).violations
            return sum(violation.excess for violation in broken if violation.rule in _OF_TIME)

        return [*sorted(near, key=harm)[:_LIKELIEST], gaps[0], gaps[-1]]

    def _charged(self, vehicle: Vehicle, route: Route) -> Route:
        """With the charging that it needs, unless the request is late or too large even without."""
        problem, id = self._problem, self._request.id
        if not runs_flat(vehicle, route, problem.network):
            return route
        if any(v.request == id for v in problem.timetable(vehicle, route).violations):
            return route
        self.steps += len(route) * len(vehicle.chargers)
        traffic = problem.traffic.scaled(problem.travel_factor)
        return with_charging(vehicle, route, problem.network, problem.time, traffic) or route

    def _timetable(self, vehicle: Vehicle, route: Route) -> Timetable:
        problem = self._problem
        self.steps += len(route)
        if not self._has_precedence:
            return problem.timetable(vehicle, route)
        self.steps += sum(map(len, self._routes.values()))
        ends = problem.job_ends({**self._routes, vehicle.id: route})
        return problem.timetable(vehicle, route, ends)


def _breaches(timetable: Timetable, route: Route) -> list[Breach]:
    late = iter(timetable.late)
    return [
        Breach(violation, next(late) if violation.rule in ("late", "max-ride") else None, route)
        for violation in timetable.violations
    ]


def _key(breach: Breach) -> tuple[object, ...]:
    v = breach.violation
    return v.rule, v.request, v.place, v.dimension, breach.stop and breach.stop.action


def _rules(breaches: Sequence[Breach]) -> set[str]:
    return {breach.violation.rule for breach in breaches}


def _first(breaches: Sequence[Breach]) -> Breach:
    return min(breaches, key=lambda b: (_ORDER.index(b.violation.rule), -b.violation.excess))


def _badness(breaches: Sequence[Breach]) -> tuple[bool, int, float]:
    """A way that nothing makes impossible comes first, then one that breaks fewer rules."""
    excess, rules = _first(breaches).violation.excess, _rules(breaches)
    return excess == inf or "supplies" in rules, len(rules), excess
