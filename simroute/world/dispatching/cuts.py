"""The requests that a plan serves in parts."""

from collections import defaultdict
from collections.abc import Mapping

from simroute.model.request import Request
from simroute.model.splitting import add_up_to, as_part
from simroute.model.steps import Route, Stop
from simroute.world.dispatching.broken_rule import BrokenRule
from simroute.world.state import SimulationState

Cuts = dict[str, tuple[Request, ...]]
"""By the id of a waiting request, the parts that are to take its place."""


def cuts_in(state: SimulationState, new: Mapping[str, Route]) -> Cuts:
    """With parts of the world's own making. Raises `BrokenRule` unless they make up the whole."""
    found = defaultdict[str, dict[str, tuple[str, Request]]](dict)
    planned = {}
    for vehicle, route in new.items():
        for step in route:
            if isinstance(step, Stop) and isinstance(part := step.request, Request):
                planned[part.id] = vehicle
                if source := next((id for id in part.part_of if id in state.waiting), None):
                    found[source][part.id] = vehicle, part
    cuts = {}
    for id, given in found.items():
        whole, (vehicle, _) = state.waiting[id], next(iter(given.values()))
        parts = [part for _, part in given.values()]
        keeper = planned.get(id) or (owner if (owner := state.owner.get(id)) not in new else None)
        if not whole.can_split:
            raise BrokenRule(vehicle, f"request {id} may not be split")
        if keeper:
            raise BrokenRule(vehicle, f"request {id} is planned in parts, and whole for {keeper}")
        if not (all(_is_part(part, whole) for part in parts) and add_up_to(parts, whole)):
            advice = "Make them with request.parts, and plan them all"
            raise BrokenRule(vehicle, f"the parts of request {id} do not add up to it. {advice}")
        cuts[id] = tuple(as_part(whole, part) for part in parts)
    return cuts


def _is_part(part: Request, whole: Request) -> bool:
    named = part.id.startswith(f"{whole.id}#") and part.part_of[0] == (*whole.part_of, whole.id)[0]
    alike = [name for name, _ in part.sizes] == [name for name, _ in whole.sizes]
    return named and alike and all(size >= 0 for _, size in (("", part.size), *part.sizes))
