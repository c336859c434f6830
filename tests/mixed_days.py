"""Small seeded days that mix every network, request, rule, kind of chance, application and policy.

`findings(seed)` plays one and says what went wrong. A new rule belongs in `_with_*_rules`.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

import simroute
from simroute import (
    DEPOT,
    Break,
    Charger,
    Job,
    Plane,
    Request,
    Side,
    SizeDistribution,
    Sphere,
    Technician,
    Vehicle,
)
from simroute.demand.history import HistoryForecast
from simroute.model.dispatch.snapshot import Rules
from simroute.model.features import BASICS, PLAIN, UNDER_WAY, beyond
from simroute.model.sizes import with_distribution
from simroute.model.terms import SideTerms
from simroute.model.traffic import FREE_FLOW, Traffic
from simroute.network.matrix import Matrix
from simroute.network.roads import Roads, StreetMap
from simroute.scenario.build.policy import prepare
from simroute.world.day import Day
from simroute.world.disruptions import Disruptions
from simroute.world.vehicles.idle import can_end_on_time
from tests.mixed_dates import over_several_dates

NETWORKS = ("plane", "rounded", "sphere", "matrix", "gaps", "roads")
FLEETS = ("vans", "vans", "vans", "helicopters", "technicians", "all sorts")
GENERAL = {
    "first-free": {},
    "nearest": {},
    "insertion": {},
    "reoptimize": {"iterations": 30},
    "anticipate": {"iterations": 30, "futures": 4},
    "ea-hybrid": {"iterations": 30, "population": 4, "offspring": 8},
}
FOR_PLAIN_DAYS = {
    "ea": {"population": 6},
    "ea-anticipatory": {"population": 6},
    "a-priori": {"iterations": 100},
}
HINDSIGHT = {"iterations": 2000}


class Findings(NamedTuple):
    faults: list[str]
    """Crashes aside: what the audit reports, a run that differs, and broken promises."""
    hindsight_behind: bool | None
    """By the aims of required requests and then value. None with chance or several dates."""


class Chance:
    def __init__(self, *seed):
        self.rng = np.random.default_rng(seed)

    def pick(self, *items):
        return items[int(self.rng.random() * len(items))]

    def odds(self, share):
        return bool(self.rng.random() < share)


def findings(seed, repeat=True, several_dates=None, further_rules=True):
    """Unless `several_dates` says so, every fifth day is stretched over several."""
    day = mixed_day(seed)
    day = with_further_rules(day, seed) if further_rules else day
    if (seed % 5 == 4 if several_dates is None else several_dates) and not day.routes:
        day = over_several_dates(day, Chance(seed, 2))
    name, options = policy_for(day, seed)
    runs = [play(day, name, options) for _ in range(1 + repeat)]
    faults = [] if runs[0].events.equals(runs[-1].events) else [f"{name} does not repeat"]
    sure = day.is_certain
    played = {name: runs[0]} | ({"hindsight": play(day, "hindsight", HINDSIGHT)} if sure else {})
    for policy, run in played.items():
        faults += [f"{policy}: {violation}" for violation in simroute.audit(run)]
        if sure and not day.rules.decision_delay and _broken_promises(run):
            faults.append(f"{policy} breaks a promise")
    behind = _served(day, played["hindsight"]) < _served(day, runs[0]) if sure else None
    return Findings(faults, None if day.midnights else behind)


def play(day, name, options):
    world, policy = simroute.World(day, name), simroute.make_policy(name, **options)
    prepare(policy, day)
    world.run(policy)
    return world.result()


def policy_for(day, seed):
    chance, problem = Chance(seed, 1), _problem_of(day)
    plain = day.rules.reassign and not beyond(problem, PLAIN)
    choices = GENERAL | (FOR_PLAIN_DAYS if plain else {})
    if day.forecast is None:
        choices.pop("ea-anticipatory", None)
    name = chance.pick(*choices)
    options = dict(choices[name])
    if name in ("reoptimize", "anticipate", "ea-hybrid") and chance.odds(0.4):
        options |= _another_solver(problem) if day.rules.reassign else {}
    if name in ("insertion", "reoptimize", "ea-hybrid") and chance.odds(0.1):
        options["margin"] = 0.2
    if chance.odds(0.15):
        options["waiting"] = chance.pick("drive-first", "wait-first", "spread")
    if chance.odds(0.15):
        options["idle"] = chance.pick("stay", "depot", "cover")
    if any(request.size_distribution for request in day.requests) and chance.odds(0.7):
        options["recourse"] = chance.pick("threshold", "optimal-restocking", "replan")
    return name, options


def _problem_of(day):
    balance_cost = day.rules.balance_cost
    return simroute.Problem(day.network, day.shifts, day.requests, balance_cost=balance_cost)


def mixed_day(seed):
    chance = Chance(seed)
    if chance.odds(0.005):
        return _week_of_shops(seed)
    network, places = _geography(chance, chance.pick(*NETWORKS))
    sort, depots = chance.pick(*FLEETS), places[: chance.pick(0, 1, 1, 2)]
    fleet = [
        _vehicle(chance, f"v{n}", sort, places, depots) for n in range(chance.pick(1, 2, 2, 3))
    ]
    share = chance.pick(0.0, 0.0, 0.15, 0.4)
    fleet = [_with_fleet_rules(chance, vehicle, share, places) for vehicle in fleet]
    if chance.odds(0.25):
        fleet = [fleet[0]._replace(id=vehicle.id) for vehicle in fleet]
    kinds = ["visit", "carry", *(["collect", "deliver"] * bool(depots))]
    if chance.odds(0.5):
        kinds = ["visit" if sort == "technicians" else chance.pick(*kinds)]
    has_jobs = any(v.technician for v in fleet) and not any(v.flies for v in fleet)
    disrupted = chance.odds(0.35)
    uncertain = disrupted and chance.odds(0.4) and all(v.capacity < inf for v in fleet)
    days = [], []
    for requests in days:
        for n, time in enumerate(
            np.sort(chance.rng.integers(-8, 30, chance.pick(4, 7, 10)).clip(0))
        ):
            request = _request(chance, f"r{n}", chance.pick(*kinds), 5.0 * int(time), places)
            if uncertain and request.kind in ("collect", "deliver") and chance.odds(0.7):
                sizes = SizeDistribution(
                    chance.pick("normal", "poisson", "gamma"), request.size, 0.5
                )
                request = with_distribution(request, sizes)
            if has_jobs and request.is_visit and chance.odds(0.8):
                request = replace(request, job=_job(chance, request, fleet, requests))
            requests.append(_with_request_rules(chance, request, share))
    rules = Rules(
        answer=chance.pick("later", "later", "immediately"),
        diversion=chance.odds(0.4),
        decision_delay=chance.pick(0.0, 0.0, 0.0, 0.0, 3.0),
    )
    if rules.answer == "immediately" and len(days[0]) % 3 == 0:
        rules = rules._replace(reassign=False)
    rush = Traffic((-inf, 40, 90, 150), (1, chance.pick(1.2, 1.7), 0.8, 1.1))
    day = Day(
        network,
        tuple(fleet),
        tuple(days[0]),
        HistoryForecast([days[1]], network) if chance.odds(0.8) else None,
        rules,
        rush if chance.odds(0.3) else FREE_FLOW,
        _disruptions(chance) if disrupted else Disruptions(),
        seed,
    )
    fleet = [v if can_end_on_time(v, day) else v._replace(end=None) for v in fleet]
    return replace(day, vehicles=tuple(fleet))


def with_further_rules(day, seed):
    """Half of the days get batteries, loading, limits on trips and stops, rests, splits or balance.

    They have a stream of chance of their own, so that a seed's day is otherwise the same.
    """
    chance = Chance(seed, 3)
    share = chance.pick(0.0, 0.0, 0.2, 0.5)
    if not share or day.routes:
        return day
    places = [p for r in day.requests for p in (r.pickup.place, r.dropoff.place) if p != DEPOT]
    sites = day.vehicles[0].home, *(chance.pick(*places) for _ in range(2))
    chargers = tuple(
        Charger(f"c{n}", site, chance.pick(2.0, 10.0), chance.pick(1, 1, 2, inf))
        for n, site in enumerate(sites)
        if chance.odds(0.7)
    )
    loading = {"loading_time": chance.pick(4.0, 12.0), "bays": chance.pick(1, 1, inf)}
    kinds = {
        "battery": lambda: {
            "battery": chance.pick(90.0, 140.0),
            "consumption": chance.pick(1.0, 1.5),
            "chargers": chargers,
        },
        "loading": lambda: loading,
        "trips": lambda: {"max_trips": chance.pick(1, 2)},
        "stops": lambda: {"max_stops": chance.pick(2, 5)},
        "rests": lambda: {"max_driving": chance.pick((12.0, 5.0), (40.0, 10.0), (30.0, 20.0))},
    }
    chosen = [terms for terms in kinds.values() if chance.odds(share)]
    fleet = []
    for vehicle in day.vehicles:
        terms = {name: term for kind in chosen if chance.odds(0.8) for name, term in kind().items()}
        ruled = vehicle._replace(**terms)
        fleet.append(ruled if can_end_on_time(ruled, day) else vehicle)
    splits = chance.odds(share)
    requests = [replace(r, split=True) if splits and chance.odds(0.7) else r for r in day.requests]
    rules = day.rules._replace(balance_cost=2.0 * chance.odds(share))
    return replace(day, vehicles=tuple(fleet), requests=tuple(requests), rules=rules)


def _another_solver(problem):
    from simroute.applications.field_service.solvers.grasp import FieldGraspAco
    from simroute.applications.helicopter.solver import PickupDeliveryMa

    if not beyond(problem, BASICS | UNDER_WAY):
        return {"solver": "savings"}
    for solver in (FieldGraspAco, PickupDeliveryMa):
        if beyond(problem, PLAIN) and not beyond(problem, solver.supports):
            return {"solver": solver.name, "iterations": 5}
    return {}


def _week_of_shops(seed):
    shops = {
        "kind": "replenishment",
        "shops": 3,
        "settings": {"population": 4, "elite": 1, "generations": 2},
    }
    scenario = {"depots": [{"x": 0, "y": 0}], "fleet": [{"count": 3}], "demand": shops}
    return simroute.load_scenario(scenario).day(seed)


def _geography(chance, kind):
    points = chance.rng.uniform(0, 40, (8, 2))
    ids, lengths = [f"p{n}" for n in range(8)], np.linalg.norm(points[:, None] - points, axis=2)
    if kind in ("plane", "rounded"):
        network = Plane(1.5, "nint" if kind == "rounded" else "none")
        return network, [network.locate(x, y) for x, y in points.tolist()]
    if kind == "sphere":
        return Sphere(), [Sphere().locate(16 + x / 100, 48 + y / 100) for x, y in points.tolist()]
    if kind == "roads":
        ring = np.arange(8)
        starts, ends = np.append(ring, chance.rng.integers(0, 8, 24)), np.roll(np.tile(ring, 4), 1)
        length = lengths[starts, ends]
        network = Roads(StreetMap(ids, points, starts, ends, length, length / chance.pick(1.5, 3)))
        return network, list(network.places)
    # Asymmetric, and with detours that are quicker than the direct way.
    lengths = (lengths * chance.rng.uniform(0.5, 1.5, (8, 8))).round()
    if kind == "gaps":
        lengths[chance.rng.random((8, 8)) < chance.pick(0.3, 0.7)] = inf
        lengths[-1] = inf
        # From the places where vehicles start, there is always a way to each depot.
        lengths[:3, :3] = np.minimum(lengths[:3, :3], 30)
    network = Matrix(ids, lengths, lengths * 0.8 if chance.odds(0.3) else None)
    return network, list(network.places)


def _vehicle(chance, id, sort, places, depots):
    depot, start = chance.pick(*depots or [None]), chance.pick(0.0, 0.0, 30.0)
    end = start + chance.pick(120.0, 250.0, inf)
    vehicle = Vehicle(
        id,
        depot if depot and chance.odds(0.7) else chance.pick(*places[:3]),
        depot,
        capacity=chance.pick(1.0, 3.0, 5.0, inf),
        shift_start=start,
        shift_end=end,
        returns=chance.odds(0.75),
        skills=frozenset(chance.pick([], ["cold"], ["cold"])),
        fixed_cost=chance.pick(0.0, 20.0),
        time_cost=chance.pick(0.0, 0.0, 0.5),
        max_distance=chance.pick(inf, inf, inf, 150.0),
        max_duration=chance.pick(inf, inf, inf, 140.0),
    )
    if sort == "all sorts":
        sort = chance.pick("vans", "helicopters") if id != "v0" and len(depots) == 1 else "vans"
    if sort == "helicopters":
        limits = {
            chance.pick(*places): chance.pick(0.0, 1.0, 2.0) for _ in range(chance.pick(0, 2))
        }
        flight = chance.pick(100.0, 100.0, 130.0, inf)
        return vehicle._replace(max_flight=flight, landing_limits=tuple(limits.items()))
    if sort == "technicians" and chance.odds(0.9):
        breaks = (
            Break(start + 40, start + 70, 15.0),
            Break(start + 100, start + 100, 10.0, "absence"),
        )
        efficiency = chance.pick(0.5, 1.0, 1.25)
        vehicle = vehicle._replace(
            breaks=tuple(each for each in breaks if chance.odds(0.5)),
            overtime_from=chance.pick(end - 30, inf),
            overtime_cost=2.0,
        )
        terms = Technician(
            efficiency,
            tools=frozenset(chance.pick([], ["ladder"])),
            parts=(("seal", chance.pick(0.0, 1.0, 3.0)),),
            store=chance.pick(None, places[1], places[4]),
            store_time=chance.pick(0.0, 5.0),
        )
        return vehicle._replace(technician=terms)
    return vehicle


def _request(chance, id, kind, time, places):
    def side(at_depot, slack):
        earliest = time + chance.pick(0, 0, 20)
        latest = earliest + chance.pick(slack, 2 * slack, inf)
        place = DEPOT if at_depot else chance.pick(*places)
        return Side(
            place, earliest, latest, chance.pick(0.0, 0.0, 3.0, 8.0) * (not at_depot or slack > 40)
        )

    details = {
        "time": time,
        "value": chance.pick(1.0, 1.0, 4.0),
        "required": chance.odds(0.15),
        "skills": frozenset(["cold"] if chance.odds(0.15) else []),
    }
    if kind == "visit":
        return Request.visit(id, side(False, 35), **details)
    sides = side(kind == "deliver", 40), side(kind == "collect", 70)
    return Request(id, *sides, size=chance.pick(0.5, 1.0, 1.0, 2.0, 4.0), **details)


def _with_fleet_rules(chance, vehicle, share, places):
    start = vehicle.shift_start
    rules = {
        "capacities": (("crates", chance.pick(2.0, 5.0)),),
        "end": chance.pick(*places[:3]),
        "speed_factor": chance.pick(0.8, 1.5),
        "max_span": chance.pick(70.0, 130.0),
        "last_pickup": start + chance.pick(40.0, 100.0),
        "depot_setup": 6.0,
        "one_origin": True,
    }
    vehicle = vehicle._replace(**{name: rule for name, rule in rules.items() if chance.odds(share)})
    if not (vehicle.technician or vehicle.flies) and chance.odds(share):
        lunch = Break(start + 40, start + 70, 15.0)
        return vehicle._replace(breaks=(lunch,), overtime_from=start + 90, overtime_cost=1.0)
    return vehicle


def _with_request_rules(chance, request, share):
    def terms(side):
        rules = {"setup": chance.pick(2.0, 9.0), "due": side.earliest + chance.pick(5.0, 30.0)}
        if side.latest < inf:
            rules["windows"] = (side.earliest, side.earliest + 8), (side.latest - 12, side.latest)
        chosen = {name: rule for name, rule in rules.items() if chance.odds(share)}
        return SideTerms(**chosen, late_cost=0.5, late_fee=chance.pick(0.0, 9.0))

    rules = {"pickup_terms": terms(request.pickup)}
    if not request.is_visit:
        rules["dropoff_terms"] = terms(request.dropoff)
        if chance.odds(share):
            rules["sizes"] = (("crates", chance.pick(1.0, 2.0, 3.0)),)
        if chance.odds(2 * share):
            rules["max_ride"] = chance.pick(15.0, 30.0, 50.0)
    return replace(request, **rules) if share else request


def _job(chance, request, fleet, earlier):
    visits = [other.id for other in earlier if other.is_visit]
    return Job(
        technician=chance.pick(*fleet).id if chance.odds(0.1) else None,
        preferred=chance.pick(*fleet).id if chance.odds(0.3) else None,
        preference=7.0,
        due=request.pickup.earliest + chance.pick(10, 40, inf),
        late_cost=0.5,
        late_fee=chance.pick(0.0, 9.0),
        after=tuple(
            sorted({chance.pick(*visits) for _ in range(2) if visits and chance.odds(0.2)})
        ),
        tools=frozenset(["ladder"] if chance.odds(0.2) else []),
        parts=(("seal", chance.pick(1.0, 2.0)),) if chance.odds(0.3) else (),
    )


def _disruptions(chance):
    cancels, breaks_down = chance.odds(0.5), chance.odds(0.5)
    return Disruptions(
        travel_cv=chance.pick(0.0, 0.3),
        service_cv=chance.pick(0.0, 0.3),
        cancel_share=0.3 * cancels,
        cancel_after=20.0,
        breakdown_every=120.0 if breaks_down else inf,
        repair_time=25.0 * breaks_down,
        breakdown_loads=chance.pick("stay", "lost"),
    )


def _ids(run, event):
    return {id for kind, id in run.events.select("event", "request").iter_rows() if kind == event}


def _broken_promises(run):
    return _ids(run, "accept") & _ids(run, "lost")


def _served(day, run):
    ids = _ids(run, "served")
    served = [request for request in day.requests if request.id in ids]
    return sum(request.required for request in served), sum(request.value for request in served)
