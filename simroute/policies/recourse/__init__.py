"""Recourse: what a fleet does about sizes that turn out other than expected.

The world itself sends a vehicle to the depot and back when a size does not fit. A recourse adds
what is done beforehand, or instead.
"""

from simroute.errors import InputError
from simroute.model.dispatch.snapshot import Recourse


def make_recourse(choice: str | Recourse, threshold: float) -> Recourse:
    from simroute.policies.recourse.restocking import Restocking
    from simroute.policies.recourse.sharing import Sharing
    from simroute.solvers.stochastic.rules import rule_named

    if isinstance(choice, str):
        return Sharing() if choice == "replan" else Restocking(rule_named(choice, threshold))
    if not callable(getattr(choice, "revise", None)):
        raise InputError(f"{choice!r:.60} is no recourse: it has no method revise(now, plan).")
    return choice() if isinstance(choice, type) else choice
