"""Requests that may go in parts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import ceil, floor, inf, isclose, log10

from simroute.errors import InputError
from simroute.model.request import Request
from simroute.model.tolerance import TOLERANCE
from simroute.model.vehicle import Vehicle

MOST_PARTS = 10_000
"""A request that would need more counts as too large."""


def cut_to_fit(request: Request, fleet: Sequence[Vehicle]) -> tuple[Request, ...]:
    """Full loads of the largest vehicle, and the rest. One that needs no cut stays as it is."""
    if not request.can_split:
        return (request,)
    empty = replace(request, size=0.0, sizes=())
    share = max((_share_held(v, request) for v in fleet if v.can_serve(empty)), default=0.0)
    if not 1 / MOST_PARTS <= share < 1:
        return (request,)
    full = max(1, ceil(1 / share - 1e-9) - 1)
    return request.parts([*[share] * full, 1 - share * full])


def smallest_share(request: Request, fleet: Sequence[Vehicle], units: int) -> float:
    """The share of a request in multiples of which a planner cuts it. At 1 it stays whole.

    It is a round amount, of which about so many `units` fill a vehicle. Where the load and the
    capacities are whole numbers, so is that amount.
    """
    empty = replace(request, size=0.0, sizes=())
    able = [vehicle for vehicle in fleet if vehicle.can_serve(empty)] if request.can_split else []
    held = [share for vehicle in able if 0 < (share := _share_held(vehicle, request)) < inf]
    if not held:
        return 1.0
    size = request.size or 1.0
    rough = max(held) * size / units
    amounts = (digit * 10.0 ** floor(log10(rough)) for digit in (1, 2, 5, 10))
    amount = min(amounts, key=lambda amount: abs(amount - rough))
    if request.size and all(v.capacity == inf or v.capacity % 1 == size % 1 == 0 for v in able):
        amount = max(1.0, amount)
    return min(1.0, amount / size)


def as_part(whole: Request, part: Request) -> Request:
    """A part of a request, given that of a copy whose terms were changed."""
    own = {name: getattr(part, name) for name in ("id", "size", "sizes", "value", "part_of")}
    return replace(whole, **own)


def check_ids(requests: Sequence[Request]) -> None:
    """Refuse an id that a part of another request could be given."""
    splitting = {request.id for request in requests if request.can_split}
    for request in requests:
        whole, _, number = request.id.rpartition("#")
        if whole in splitting and number.isdecimal():
            problem = f'request "{request.id}" has the id that a part of "{whole}" would have'
            raise InputError(f"{problem}. Rename one of them.")


def add_up_to(parts: Iterable[Request], whole: Request) -> bool:
    """Whether some parts hold all of a request, in every dimension."""
    amounts = [(part.size, *(size for _, size in part.sizes)) for part in parts]
    totals = [sum(column) for column in zip(*amounts, strict=False)]
    wanted = whole.size, *(size for _, size in whole.sizes)
    return len(totals) == len(wanted) and all(
        isclose(total, size, abs_tol=10 * TOLERANCE)
        for total, size in zip(totals, wanted, strict=True)
    )


def made_whole(planned: Mapping[str, Request], requests: Iterable[Request]) -> set[str]:
    """The ids of what is `planned`, with each of `requests` in place of a full set of its parts."""
    parts = defaultdict[str, list[Request]](list)
    for part in planned.values():
        for id in part.part_of:
            parts[id].append(part)
    ids = set(planned)
    for request in requests if parts else ():
        own = parts.get(request.id)
        if own and request.can_split and request.id not in ids and add_up_to(own, request):
            ids = ids - {part.id for part in own} | {request.id}
    return ids


def _share_held(vehicle: Vehicle, request: Request) -> float:
    room = dict(vehicle.capacities)
    pairs = (vehicle.capacity, request.size), *((room.get(n, 0.0), s) for n, s in request.sizes)
    return min((capacity / size for capacity, size in pairs if size), default=inf)
