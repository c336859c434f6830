"""Skills, tools and parts are the same in any case: `GAS` is `gas`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from simroute.formats.text import folded
from simroute.model.request import Request
from simroute.model.terms import Job, Technician
from simroute.model.vehicle import Vehicle

Equipped = TypeVar("Equipped", Job, Technician)


class Spelling:
    """Spells each name as the first vehicle that has it does."""

    def __init__(self, fleet: Sequence[Vehicle]) -> None:
        self._usual: dict[str, str] = {}
        self._sets: dict[frozenset[str], frozenset[str]] = {}
        self.fleet = tuple(map(self.of_vehicle, fleet))

    def applied_to(self, requests: Iterable[Request]) -> list[Request]:
        return [self._request(r) if r.skills or r.job else r for r in requests]

    def of_vehicle(self, vehicle: Vehicle) -> Vehicle:
        terms = vehicle.technician and self._equipment(vehicle.technician)
        return vehicle._replace(skills=self._names(vehicle.skills), technician=terms)

    def _request(self, request: Request) -> Request:
        skills, job = self._names(request.skills), request.job and self._equipment(request.job)
        same = skills == request.skills and job == request.job
        return request if same else replace(request, skills=skills, job=job)

    def _equipment(self, terms: Equipped) -> Equipped:
        parts: dict[str, float] = {}
        for name, amount in terms.parts:
            parts[self._name(name)] = parts.get(self._name(name), 0.0) + amount
        same = list(parts) == [name for name, _ in terms.parts]
        in_order = terms.parts if same else tuple(sorted(parts.items()))
        return terms._replace(tools=self._names(terms.tools), parts=in_order)

    def _names(self, names: frozenset[str]) -> frozenset[str]:
        if names not in self._sets:
            self._sets[names] = frozenset(map(self._name, sorted(names)))
        return self._sets[names]

    def _name(self, name: str) -> str:
        return self._usual.setdefault(folded(name), name)
