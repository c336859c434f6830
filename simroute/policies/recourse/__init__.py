"""Recourse: what a fleet does about sizes that turn out other than expected.

The world itself sends a vehicle to the depot and back when a size does not fit. A recourse adds
what is done beforehand, or instead.
"""

from dataclasses import dataclass

from simroute.errors import InputError, PlanError
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Recourse, Snapshot


@dataclass
class _AtEveryStop:
    """Has a user's recourse asked before any vehicle leaves a stop, as the built-in ones are."""

    recourse: Recourse

    def revise(self, now: Snapshot, plan: Plan) -> Plan:
        revised = self.recourse.revise(now, plan)
        if not isinstance(revised, Plan):
            name = type(self.recourse).__name__
            raise PlanError(
                f"recourse {name}, time {now.time:g}: it returned {revised!r:.60}, not a Plan."
            )
        revised.review_steps = True
        return revised


def make_recourse(choice: str | Recourse, threshold: float) -> Recourse:
    from simroute.policies.recourse.restocking import Restocking
    from simroute.policies.recourse.sharing import Sharing
    from simroute.solvers.stochastic.rules import rule_named

    if isinstance(choice, str):
        return Sharing() if choice == "replan" else Restocking(rule_named(choice, threshold))
    if not callable(getattr(choice, "revise", None)):
        raise InputError(f"{choice!r:.60} is no recourse: it has no method revise(now, plan).")
    return _AtEveryStop(choice() if isinstance(choice, type) else choice)
