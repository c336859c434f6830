"""A generated day of field service, like the large one of Beniaminy et al. (2009, section 3.2).

Times are minutes from the start of the early shift, and a unit of distance takes about one.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, sqrt
from typing import Annotated, TypeVar

from numpy.random import Generator
from pydantic import BaseModel, ConfigDict, Field

from simroute.model.place import Network, Place
from simroute.model.problem import Problem
from simroute.model.request import Request, Side
from simroute.model.terms import PLAIN_TECHNICIAN, Break, Job, Technician
from simroute.model.vehicle import Vehicle
from simroute.support import limits
from simroute.support.chance import stream
from simroute.support.options import Count, Positive

Item = TypeVar("Item")

_SKILLS = ("boilers", "cooling", "meters", "networks", "plumbing", "wiring")
_TOOLS = ("analyser", "ladder", "press")
_PARTS = ("board", "filter", "valve")
_SHIFT, _OVERTIME, _LATE_START = 540.0, 120.0, 60.0
_MORNING, _AFTERNOON, _ALL_DAY = (0.0, 240.0), (240.0, 480.0), (0.0, 480.0)
_RESPONSE = 90.0
"""An emergency is due this long after its call."""
_REACH = 15.0
"""The deviation of a job's place from the home of a technician who can do it."""
_TECHNICIANS_A_STORE = 20


class FieldService(BaseModel):
    """Technicians who differ in every way, and jobs with appointments that may be missed."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    jobs: Count = 60
    """Known in the morning."""
    emergencies: Count = 0
    technicians: Annotated[int, Field(ge=1, le=limits.VEHICLES.most)] = 10
    """Generated, unless the scenario has its own."""
    width: Positive | None = None
    """Of the square in which they live. By default it grows with their number."""

    @property
    def typical_requests(self) -> float:
        return self.jobs + self.emergencies

    def pose(self, network: Network, fleet: Sequence[Vehicle], seed: int) -> Problem:
        crew = tuple(fleet) or self._crew(network, stream(seed, "technicians"))
        rng, jobs = stream(seed, "jobs"), list[Request]()
        for number in range(1, self.jobs + 1):
            jobs.append(_appointment(f"J{number}", _pick(rng, crew), jobs, network, rng))
        rng = stream(seed, "emergencies")
        calls = sorted(rng.uniform(0, _ALL_DAY[1] - _RESPONSE, self.emergencies).tolist())
        for number, time in enumerate(calls, 1):
            jobs.append(_emergency(f"E{number}", _pick(rng, crew), time, network, rng))
        return Problem(network, crew, tuple(jobs), name=f"field service {seed}")

    def _crew(self, network: Network, rng: Generator) -> tuple[Vehicle, ...]:
        count = self.technicians
        width = self.width or 13 * sqrt(count)
        spots = rng.uniform(0.25, 0.75, (ceil(count / _TECHNICIANS_A_STORE), 2)) * width
        stores = [network.locate(x, y) for x, y in spots.tolist()]
        homes = [network.locate(x, y) for x, y in rng.uniform(0, width, (count, 2)).tolist()]
        nearest = network.legs(homes, stores).time.argmin(axis=1)
        return tuple(
            _technician(f"T{index + 1}", home, stores[nearest[index]], rng)
            for index, home in enumerate(homes)
        )


def _technician(id: str, home: Place, store: Place, rng: Generator) -> Vehicle:
    start = _LATE_START if rng.random() < 0.25 else 0.0
    lunch = Break(start + 210, start + 300, 30.0)
    training = Break(start + 400, start + 400, 45.0, "absence")
    efficiency = round(rng.uniform(0.8, 1.25), 2)
    breaks = (lunch, training) if rng.random() < 0.15 else (lunch,)
    terms = Technician(
        efficiency,
        tools=frozenset(tool for tool in _TOOLS if rng.random() < 0.6),
        parts=tuple((part, float(rng.integers(0, 4))) for part in _PARTS),
        store=store,
        store_time=10.0,
    )
    skills = frozenset(rng.choice(_SKILLS, rng.integers(2, 5), replace=False).tolist())
    end = start + _SHIFT + _OVERTIME
    return Vehicle(
        id,
        home,
        shift_start=start,
        shift_end=end,
        breaks=breaks,
        overtime_from=start + _SHIFT,
        overtime_cost=1.5,
        skills=skills,
        technician=terms,
    )


def _appointment(
    id: str, near: Vehicle, earlier: Sequence[Request], network: Network, rng: Generator
) -> Request:
    opens, due = _pick(rng, (_MORNING, _AFTERNOON, _ALL_DAY))
    visit = _visit(id, near, opens, network, rng)
    terms = near.technician or PLAIN_TECHNICIAN
    tools = _TOOLS if terms.store else sorted(terms.tools)
    parts = _PARTS if terms.store else [part for part, amount in terms.parts if amount >= 1]
    follows = earlier and (opens, due) != _MORNING and rng.random() < 0.1
    before = _pick(rng, earlier) if follows else None
    wish = rng.random()
    job = Job(
        technician=near.id if wish < 0.03 else None,
        preferred=near.id if wish > 0.85 else None,
        preference=15.0,
        due=due,
        late_cost=0.5,
        late_fee=30.0,
        after=(before.id,) if before and before.pickup.earliest < _AFTERNOON[0] else (),
        tools=frozenset([_pick(rng, tools)] if tools and rng.random() < 0.2 else []),
        parts=((_pick(rng, parts), 1.0),) if parts and rng.random() < 0.3 else (),
    )
    return replace(visit, value=float(rng.integers(1, 4)), job=job)


def _emergency(id: str, near: Vehicle, time: float, network: Network, rng: Generator) -> Request:
    job = Job(due=time + _RESPONSE, late_cost=2.0, late_fee=100.0)
    return replace(_visit(id, near, time, network, rng), time=time, value=10.0, job=job)


def _visit(id: str, near: Vehicle, opens: float, network: Network, rng: Generator) -> Request:
    east, north = rng.normal(0, _REACH, 2).tolist()
    place = network.locate(near.home.x + east, near.home.y + north)
    side = Side(place, opens, service=5.0 * int(rng.integers(4, 17)))
    skills = frozenset([_pick(rng, sorted(near.skills))] if near.skills else [])
    return Request.visit(id, side, skills=skills)


def _pick(rng: Generator, items: Sequence[Item]) -> Item:
    return items[int(rng.integers(len(items)))]
