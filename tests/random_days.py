"""Seeded days that use every feature of the model at once."""

from math import inf

import numpy as np

from simroute import DEPOT, Plane, Request, Side, Sphere, Vehicle
from simroute.demand.history import HistoryForecast
from simroute.model.dispatch.snapshot import Rules
from simroute.model.traffic import Traffic
from simroute.network.matrix import Matrix
from simroute.world.day import Day
from simroute.world.disruptions import Disruptions


def random_day(seed, disrupted=False):
    rng = np.random.default_rng(seed)
    network, places = _geography(rng, seed)
    depots = places[: rng.integers(0, 3)]
    vehicles = [_vehicle(rng, f"v{n}", places, depots) for n in range(rng.integers(1, 5))]
    requests, history = (_requests(rng, places, bool(depots)) for _ in range(2))
    rules = Rules(
        answer="immediately" if rng.random() < 0.3 else "later",
        diversion=bool(rng.random() < 0.4),
        decision_delay=float(rng.choice([0, 0, 0, 3])),
    )
    chance = {}
    if disrupted:
        loads = "stay" if rng.random() < 0.5 else "lost"
        chance["disruptions"] = Disruptions(0.3, 0.3, 0.2, 20, 150, 25, loads)
    if disrupted or rng.random() < 0.3:
        chance["traffic"] = Traffic((-inf, 40, 90, 150), (1, 1.7, 0.8, 1.1))
    forecast = HistoryForecast([history], network)
    return Day(network, tuple(vehicles), tuple(requests), forecast, rules, seed=seed, **chance)


def _geography(rng, seed):
    points = rng.uniform(0, 40, (12, 2))
    kind = seed % 3
    if kind == 0:
        network = Plane(speed=1.5)
        return network, [network.locate(x, y) for x, y in points.tolist()]
    if kind == 1:
        network = Sphere(speed=1.0)
        return network, [network.locate(16 + x / 100, 48 + y / 100) for x, y in points.tolist()]
    # Asymmetric, and with detours that are quicker than the direct way.
    lengths = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(0.5, 1.5, (12, 12))
    network = Matrix([f"p{n}" for n in range(12)], lengths.round())
    return network, list(network.places)


def _pick(rng, items):
    return items[rng.integers(len(items))]


def _vehicle(rng, id, places, depots):
    depot = _pick(rng, depots) if depots else None
    start = _pick(rng, [0.0, 0.0, 30.0])
    return Vehicle(
        id,
        depot if depot and rng.random() < 0.7 else _pick(rng, places),
        depot,
        capacity=_pick(rng, [1.0, 3.0, 5.0, inf]),
        shift_start=start,
        shift_end=start + _pick(rng, [120.0, 250.0, inf]),
        returns=bool(rng.random() < 0.7),
        skills=frozenset(_pick(rng, [[], ["cold"]])),
        fixed_cost=_pick(rng, [0.0, 20.0]),
        max_distance=_pick(rng, [inf, inf, 150.0]),
        max_duration=_pick(rng, [inf, inf, 160.0]),
    )


def _requests(rng, places, with_depot):
    kinds = ["visit", "carry", *(["collect", "deliver"] * with_depot)]
    kinds = kinds if rng.random() < 0.6 else [_pick(rng, kinds)]
    times = np.sort(rng.integers(-3, 40, 18).clip(0) * 5.0).tolist()
    return [_request(rng, f"r{n}", _pick(rng, kinds), time, places) for n, time in enumerate(times)]


def _request(rng, id, kind, time, places):
    def side(at_depot, slack):
        earliest = time + _pick(rng, [0, 0, 20])
        latest = earliest + _pick(rng, [slack, 2 * slack, inf])
        place = DEPOT if at_depot else _pick(rng, places)
        return Side(place, earliest, latest, _pick(rng, [0.0, 0.0, 3.0]))

    details = {
        "time": time,
        "value": _pick(rng, [1.0, 1.0, 4.0]),
        "required": bool(rng.random() < 0.2),
        "skills": frozenset(["cold"] if rng.random() < 0.15 else []),
    }
    if kind == "visit":
        return Request.visit(id, side(False, 30), **details)
    sides = side(kind == "deliver", 40), side(kind == "collect", 70)
    return Request(id, *sides, size=_pick(rng, [0.5, 1.0, 1.0, 2.0, 4.0]), **details)
