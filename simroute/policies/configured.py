"""A policy with its parts, and the name and the options that it was built from."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

from simroute.errors import InputError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Policy, Recourse, Snapshot
from simroute.model.steps import Stop
from simroute.model.vehicle import Vehicle
from simroute.policies.parts import DEFAULT_PARTS, make_parts
from simroute.policies.registry import WITH_DEFAULT_PARTS, PolicyClass
from simroute.support.options import OptionError, configure, option_names, unknown_key


class Configured:
    """Decides by `policy`, and has each part revise the plan. Other attributes are the policy's.

    A part that plans its waits or moves anew at every decision lists their reasons as `hides`.
    The policy is shown the standing routes without those steps. A part that only some vehicles
    need has the method `is_needed_by`, and is left out until such a vehicle comes into view.
    """

    def __init__(self, name: str, constructor: PolicyClass, options: Mapping[str, Any]) -> None:
        self.name, self.constructor, self.options = name, constructor, dict(options)
        own, known = option_names(constructor), options_of(constructor)
        for_parts = {key: options[key] for key in options if key in known and key not in own}
        self.policy = _construct(
            constructor, {k: options[k] for k in options if k not in for_parts}
        )
        defaults = DEFAULT_PARTS if name in WITH_DEFAULT_PARTS else {}
        self._parts: list[Recourse] = configure(make_parts, defaults | for_parts, "policy.")
        self._hidden = [reason for part in self._parts for reason in getattr(part, "hides", ())]
        self._needed: list[Recourse] | None = None

    def decide(self, now: Snapshot) -> Plan:
        if self._needed is None:
            self._needed = [part for part in self._parts if _is_needed(part, now.vehicles)]
        for kind, _, id in now.news:
            if kind == "shift" and id and (vehicle := now.vehicle(id)):
                known = self._needed
                self._needed = [p for p in self._parts if p in known or _is_needed(p, [vehicle])]
        plan = self.policy.decide(self._without_hidden_steps(now) if self._hidden else now)
        for part in self._needed:
            if isinstance(plan, Plan):  # The world says what is wrong with anything else.
                plan = part.revise(now, plan)
        return plan

    def _without_hidden_steps(self, now: Snapshot) -> Snapshot:
        routes = {
            id: tuple(s for s in route if isinstance(s, Stop) or s.reason not in self._hidden)
            for id, route in now.routes.items()
        }
        return now._replace(routes=MappingProxyType(routes))

    def __getattr__(self, name: str) -> Any:
        # While it is being copied or unpickled, it has no policy yet.
        if name.startswith("__") or "policy" not in vars(self):
            raise AttributeError(name)
        return getattr(self.policy, name)

    def __repr__(self) -> str:
        options = (f"{key}={value!r}" for key, value in self.options.items())
        return f"make_policy({', '.join([repr(self.name), *options])})"


def options_of(constructor: PolicyClass) -> set[str]:
    """The keys that `[policy]` takes for a policy: its own, and those of the parts."""
    return {*option_names(constructor), *option_names(make_parts)}


def _is_needed(part: Recourse, fleet: Iterable[Vehicle]) -> bool:
    is_needed_by = getattr(part, "is_needed_by", None)
    return is_needed_by is None or any(map(is_needed_by, fleet))


def _construct(constructor: PolicyClass, options: Mapping[str, Any]) -> Policy:
    try:
        policy = configure(constructor, options, "policy.")
    except OptionError as error:
        of_its_own = error.unknown and not error.key.startswith("policy.settings.")
        raise (unknown_key(error.key, options_of(constructor)) if of_its_own else error) from None
    if not callable(getattr(policy, "decide", None)):
        raise InputError(f"{type(policy).__name__} is no policy: it has no method decide(now).")
    return policy
