"""Putting a request into a fleet's routes in parts, when none has room for all of it."""

from collections.abc import Container
from dataclasses import dataclass
from math import floor

from simroute.engine.data.problem_data import NONE
from simroute.engine.state.fleet_state import FleetState
from simroute.model.request import Request
from simroute.model.splitting import smallest_share

_MOST_PARTS, _UNITS_IN_A_VEHICLE = 8, 200


@dataclass
class _Either:
    one: Container[str]
    other: Container[str]

    def __contains__(self, id: object) -> bool:
        return id in self.one or id in self.other


def insert_in_parts(state: FleetState, request: Request) -> bool:
    """Insert the largest part that fits, and so on with the rest. It does all of that or nothing.

    A plan must hold all the parts, so they count as promised until the next decision.
    """
    unit, before, shares = (
        smallest_share(request, state.vehicles, _UNITS_IN_A_VEHICLE),
        list(state.routes),
        list[float](),
    )

    def part_of(share: float) -> Request:
        return request.parts([*shares, share, max(0.0, 1 - sum(shares) - share)])[len(shares)]

    parts, takers = list[Request](), list[int]()
    while len(parts) < _MOST_PARTS and unit < 1 and not state.rows.has_precedence:
        rest = 1 - sum(shares)
        last = bool(shares) and state.any_fits([part_of(rest)])
        fits, too_many = 0, 0 if last else floor(rest / unit - 1e-9) + 1
        while too_many - fits > 1:
            units = (fits + too_many) // 2 if fits else 1
            found = state.any_fits([part_of(units * unit)])
            fits, too_many = (units, too_many) if found else (fits, units)
        if not (last or fits):
            break
        parts.append(part_of(rest if last else fits * unit))
        takers += state.insert(parts[-1:])[0]
        shares.append(fits * unit)
        if last and NONE not in takers:
            state.promised = _Either(state.promised, {part.id for part in parts})
            return True
    for number in sorted(set(takers) - {NONE}):
        state.set(number, state.vehicles[number], before[number])
    state.broken()
    return False
