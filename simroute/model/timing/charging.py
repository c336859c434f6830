"""Putting calls at chargers into a route whose stops are given.

This is the fixed route vehicle charging problem (Montoya and others, 2017). The chargers with the
least detour are found exactly, by labels. Time windows are then met by trial, as far as they can.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from simroute.model.place import Network, Place
from simroute.model.steps import Charge, Move, Route, Step, Stop, Wait
from simroute.model.terms import Charger
from simroute.model.timing.evaluation import NO_ENDS, Ends, Timetable, evaluate
from simroute.model.tolerance import TOLERANCE
from simroute.model.traffic import Traffic
from simroute.model.vehicle import Vehicle


class _Call(NamedTuple):
    leg: int
    """The leg of the route that it interrupts."""
    charger: Charger
    used: float
    """The energy used since the call before, or since the battery was full."""


class _Label(NamedTuple):
    """One way to come to a place."""

    distance: float
    used: float
    """Since the last call."""
    calls: tuple[_Call, ...]
    reserve: float = 0.0
    """What the last call must provide at least, so that the vehicle is not stranded."""


def with_charging(
    vehicle: Vehicle,
    route: Route,
    network: Network,
    now: float,
    traffic: Traffic,
    ends: Ends = NO_ENDS,
) -> Route | None:
    """The route with the charging that it needs, or None if its battery must run flat.

    Unless that breaks another rule, it ends within reach of a charger, and the battery is filled
    wherever stops follow. A route that needs nothing more is returned as it is.
    """
    if vehicle.battery == inf:
        return route
    reserves = _reserves(vehicle, route, network)
    if _lasts(vehicle, route, network, reserves[0]):
        return route
    bare = tuple(step for step in route if not isinstance(step, Charge))

    def timetable(steps: Route) -> Timetable:
        return evaluate(vehicle, steps or vehicle.way_home(), network, now, traffic, ends)

    ideal, harmful = _harm(timetable(bare)), dict[tuple[float, ...], Route]()
    for reserve in reserves:
        if _lasts(vehicle, route, network, reserve):
            return route
        planner, barred = _Planner(vehicle, bare, network, reserve), set[int]()
        while (label := planner.least_detour(barred)) is not None:
            way = timetable(least := planner.route(label, fills=False))
            if _harm(way) <= ideal or not label.calls:
                full = planner.route(label, fills=True)
                return full if _harm(timetable(full)) <= ideal else least
            harmful.setdefault(_harm(way), least)
            barred.add(label.calls[_call_to_blame(least, way)].leg)
    return harmful[min(harmful)] if harmful else None


def runs_flat(vehicle: Vehicle, route: Route, network: Network) -> bool:
    """Whether the battery is empty before the route, and the way home, are over."""
    return vehicle.battery < inf and not _lasts(vehicle, route, network, 0.0)


def strands(vehicle: Vehicle, route: Route, network: Network) -> bool:
    """Whether a route needlessly leaves a vehicle that does not return out of reach of chargers.

    It is not needless if no full battery would get there and back, or if none is in reach now.
    """
    if vehicle.battery == inf or vehicle.returns:
        return False
    reserve = _reserves(vehicle, route, network)[0]
    in_reach = vehicle.energy + TOLERANCE >= energy_to_charger(vehicle, vehicle.place, network)
    avoidable = in_reach and 2 * reserve <= vehicle.battery
    return avoidable and not _lasts(vehicle, route, network, reserve)


def energy_to_charger(vehicle: Vehicle, place: Place, network: Network) -> float:
    """What it takes from a place to the nearest charger."""
    distances = (network.leg(place, charger.place).distance for charger in vehicle.chargers)
    return min(distances, default=0.0) * vehicle.consumption


def _reserves(vehicle: Vehicle, route: Route, network: Network) -> tuple[float, ...]:
    """The energy to keep at the end for reaching a charger, and failing that none."""
    calls = (
        vehicle.resolve(step.place) for step in reversed(route) if isinstance(step, Stop | Move)
    )
    last = next(calls, vehicle.place)
    home = network.leg(last, vehicle.destination).distance if vehicle.returns else 0.0
    reserve = energy_to_charger(vehicle, last, network)
    return (reserve, 0.0) if reserve > home * vehicle.consumption else (0.0,)


def _lasts(vehicle: Vehicle, route: Route, network: Network, reserve: float) -> bool:
    place, used, most = vehicle.place, vehicle.energy_used, vehicle.battery + TOLERANCE
    for step in route:
        if not isinstance(step, Wait):
            origin, place = place, vehicle.resolve(step.place)
            used += network.leg(origin, place).distance * vehicle.consumption
            if used > most:
                return False
            used -= min(used, step.amount) if isinstance(step, Charge) else 0.0
    home = network.leg(place, vehicle.destination).distance if vehicle.returns else 0.0
    reserve = 0.0 if route and isinstance(route[-1], Charge) else reserve
    return used + max(home * vehicle.consumption, reserve) <= most


def _harm(way: Timetable) -> tuple[float, ...]:
    """How many other rules than the battery's it breaks, by how much, and the cost of delays."""
    excesses = [violation.excess for violation in way.violations if violation.rule != "battery"]
    return len(excesses), round(sum(excesses), 6), round(way.charges, 6)


def _call_to_blame(route: Route, way: Timetable) -> int:
    """Of a route's calls at chargers, the last before its first late stop, or else the last."""
    until = route.index(way.late[0]) if way.late else len(route)
    return sum(isinstance(step, Charge) for step in route[:until]) - 1


class _Planner:
    def __init__(self, vehicle: Vehicle, route: Route, network: Network, reserve: float) -> None:
        self._vehicle, self._route, self._network = vehicle, route, network
        calls = [(n, step) for n, step in enumerate(route) if not isinstance(step, Wait)]
        self._starts = [0, *(n + 1 for n, _ in calls)]
        """For each leg, the position in the route at which it begins."""
        self._places = [vehicle.place, *(vehicle.resolve(step.place) for _, step in calls)]
        self._reserve = reserve
        self._most = vehicle.battery + TOLERANCE
        self._sites = [charger.place for charger in vehicle.chargers]
        self._between = network.legs(self._sites, self._sites).distance.tolist()

    def least_detour(self, barred: set[int]) -> _Label | None:
        """The shortest way that calls at no charger on the `barred` legs."""
        vehicle, last = self._vehicle, len(self._places) - 1
        labels = [_Label(0.0, vehicle.energy_used, ())]
        for leg in range(last):
            labels = self._drive(labels, leg, self._places[leg + 1], leg not in barred)
        labels = [label._replace(reserve=label.used + self._reserve) for label in labels]
        labels = [label for label in labels if label.reserve <= self._most]
        if vehicle.returns:
            labels = self._drive(labels, last, vehicle.destination, last not in barred)
        return min(labels, key=_rank, default=None)

    def route(self, label: _Label, fills: bool) -> Route:
        """Each call takes what is needed until the next, or with `fills` all that fits."""
        battery, route = self._vehicle.battery, self._route
        needs = [*(call.used for call in label.calls[1:]), max(label.used, label.reserve)]
        steps, done, energy = list[Step](), 0, battery
        for call, need in zip(label.calls, needs, strict=False):
            start = self._starts[call.leg]
            energy -= call.used
            stops_follow = any(isinstance(step, Stop) for step in route[start:])
            amount = max(0.0, (battery if fills and stops_follow else need) - energy)
            steps += (*route[done:start], Charge(call.charger, amount))
            done, energy = start, energy + amount
        return (*steps, *route[done:])

    def _drive(self, labels: list[_Label], leg: int, goal: Place, may_charge: bool) -> list[_Label]:
        """The ways to the end of a leg that no other beats in both distance and energy."""
        distance = self._network.leg
        onward = [self._on(label, distance(self._places[leg], goal).distance) for label in labels]
        for site, label in self._charged(labels, leg) if may_charge else ():
            onward.append(self._on(label, distance(site, goal).distance))
        kept: list[_Label] = []
        for label in sorted(filter(None, onward), key=_rank):
            if not kept or label.used < kept[-1].used:
                kept.append(label)
        return kept

    def _charged(self, labels: list[_Label], leg: int) -> Iterator[tuple[Place, _Label]]:
        """The shortest way to each charger on a leg, by way of others if need be (Dijkstra)."""
        reached: dict[int, _Label] = {}
        left = set(range(len(self._sites)))

        def offer(label: _Label, number: int, distance: float) -> None:
            there = self._on(label, distance)
            if there and (number not in reached or _rank(there) < _rank(reached[number])):
                reached[number] = there

        for number, site in enumerate(self._sites):
            distance = self._network.leg(self._places[leg], site).distance
            for label in labels:
                offer(label, number, distance)
        while reached:
            nearest = min(reached, key=lambda number: _rank(reached[number]))
            there = reached.pop(nearest)
            call = _Call(leg, self._vehicle.chargers[nearest], there.used)
            full = _Label(there.distance, 0.0, (*there.calls, call))
            left.discard(nearest)
            yield self._sites[nearest], full
            for number in left:
                distance = self._between[nearest][number]
                if number not in reached or full.distance + distance < reached[number].distance:
                    offer(full, number, distance)

    def _on(self, label: _Label, distance: float) -> _Label | None:
        used = label.used + distance * self._vehicle.consumption
        if not used <= self._most:
            return None
        return _Label(label.distance + distance, used, label.calls, label.reserve)


def _rank(label: _Label) -> tuple[float, int, float]:
    return round(label.distance, 9), len(label.calls), label.used
