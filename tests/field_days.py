"""Seeded days that use every feature of field service at once."""

from dataclasses import replace
from math import inf

import numpy as np

from simroute import Break, Job, Problem, Request, Side, Technician, Vehicle
from tests.random_days import _pick, random_day


def field_day(seed, disrupted=False):
    """On the network of a random day, and under its rules and its chance."""
    plain, rng = random_day(seed, disrupted), np.random.default_rng([seed, 1])
    places = [side.place for r in plain.requests for side in r.sides if not side.at_depot]
    crew = [_technician(rng, f"t{n}", places) for n in range(rng.integers(1, 5))]
    jobs = []
    for n, time in enumerate(np.sort(rng.integers(-20, 30, 16).clip(0) * 5.0).tolist()):
        jobs.append(_job(rng, f"j{n}", time, places, crew, jobs))
    return replace(plain, vehicles=tuple(crew), requests=tuple(jobs), forecast=None)


def field_problem(seed):
    day = field_day(seed)
    return Problem(day.network, day.vehicles, day.requests)


def _technician(rng, id, places):
    start = _pick(rng, [0.0, 0.0, 30.0])
    end = start + _pick(rng, [150.0, 250.0, inf])
    breaks = [Break(start + 40, start + 70, 15.0), Break(start + 120, start + 120, 20.0, "absence")]
    efficiency = _pick(rng, [0.5, 1.0, 1.25])
    breaks = tuple(each for each in breaks if rng.random() < 0.6)
    hours = {"breaks": breaks, "overtime_from": _pick(rng, [end - 40, inf]), "overtime_cost": 2.0}
    terms = Technician(
        efficiency,
        tools=frozenset(_pick(rng, [[], ["ladder"]])),
        parts=(("seal", _pick(rng, [0.0, 1.0, 3.0])),),
        store=_pick(rng, [None, places[0], places[0]]),
        store_time=_pick(rng, [0.0, 5.0]),
    )
    return Vehicle(
        id,
        _pick(rng, places),
        shift_start=start,
        shift_end=end,
        returns=bool(rng.random() < 0.8),
        skills=frozenset(_pick(rng, [[], ["gas"], ["gas"]])),
        fixed_cost=_pick(rng, [0.0, 20.0]),
        time_cost=_pick(rng, [0.0, 0.5]),
        max_distance=_pick(rng, [inf, inf, 120.0]),
        max_duration=_pick(rng, [inf, inf, 130.0]),
        **({"technician": terms, **hours} if rng.random() < 0.9 else {}),
    )


def _job(rng, id, time, places, crew, earlier):
    opens = time + _pick(rng, [0, 0, 20, 60])
    window = opens, opens + _pick(rng, [60, inf, inf])
    follows = {_pick(rng, earlier).id for _ in range(2) if earlier and rng.random() < 0.25}
    job = Job(
        technician=_pick(rng, crew).id if rng.random() < 0.1 else None,
        preferred=_pick(rng, crew).id if rng.random() < 0.3 else None,
        preference=7.0,
        due=opens + _pick(rng, [10, 40, inf]),
        late_cost=0.5,
        late_fee=_pick(rng, [0.0, 9.0]),
        after=tuple(sorted(follows)),
        tools=frozenset(["ladder"] if rng.random() < 0.2 else []),
        parts=(("seal", _pick(rng, [1.0, 2.0])),) if rng.random() < 0.3 else (),
    )
    return Request.visit(
        id,
        Side(_pick(rng, places), *window, _pick(rng, [0.0, 5.0, 15.0])),
        time=time,
        value=_pick(rng, [1.0, 1.0, 4.0]),
        required=bool(rng.random() < 0.2),
        skills=frozenset(["gas"] if rng.random() < 0.15 else []),
        job=job if rng.random() < 0.9 else None,
    )
