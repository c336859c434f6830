"""Parts that combine with any policy, by revising each plan that it makes."""

from dataclasses import dataclass
from types import MappingProxyType

from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Policy, Recourse, Snapshot
from simroute.model.steps import Stop
from simroute.policies.parts.idling import IDLING_REASONS, Idling, Rule
from simroute.policies.parts.waiting import WAITING_REASONS, Strategy, Waiting
from simroute.policies.recourse import make_recourse
from simroute.support.options import NonNegative

_THEIR_REASONS = {*WAITING_REASONS.values(), *IDLING_REASONS.values()}


def make_parts(
    waiting: Strategy | None = None,
    idle: Rule | None = None,
    recourse: str | Recourse | None = None,
    threshold: NonNegative = 1.0,
) -> list[Recourse]:
    """The parts that these options of `[policy]` ask for."""
    parts: list[Recourse] = [Waiting(waiting)] if waiting else []
    parts += [Idling(idle)] if idle else []
    return parts + ([make_recourse(recourse, threshold)] if recourse else [])


@dataclass
class Revised:
    """A policy with parts. It is shown the standing routes without their waits and moves."""

    policy: Policy
    parts: list[Recourse]

    def decide(self, now: Snapshot) -> Plan:
        bare = {
            id: tuple(s for s in route if isinstance(s, Stop) or s.reason not in _THEIR_REASONS)
            for id, route in now.routes.items()
        }
        plan = self.policy.decide(now._replace(routes=MappingProxyType(bare)))
        for part in self.parts:
            if isinstance(plan, Plan):
                plan = part.revise(now, plan)
        return plan
