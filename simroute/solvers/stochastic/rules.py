"""The recourse rules by name, and when those for fixed routes call for a restock."""

from typing import NamedTuple

from simroute.errors import InputError, suggestion
from simroute.model.tolerance import TOLERANCE

RECOURSE = {
    "return-trip": "to the depot and back when a size does not fit",
    "return-when-empty": "the same, and by way of the depot when exactly empty",
    "threshold": "by way of the depot when the next expected size would not fit",
    "optimal-restocking": "by way of the depot whenever that lowers the expected cost",
    "replan": "the same, and the fleet shares what is left",
}


class Rule(NamedTuple):
    """A vehicle restocks before a customer if its reserve is below `floor + share × size`.

    The `optimal` rule works out its own level for each customer.
    """

    floor: float = 0.0
    share: float = 0.0
    optimal: bool = False


def rule_named(name: str, threshold: float = 1.0) -> Rule:
    """`replan` has no fixed routes to price, and is planned for as `optimal-restocking`."""
    if name not in RECOURSE:
        raise InputError(f'there is no recourse "{name}". {suggestion(name, RECOURSE)}')
    fixed = {
        "return-trip": Rule(),
        "return-when-empty": Rule(floor=TOLERANCE),
        "threshold": Rule(floor=-TOLERANCE, share=threshold),
    }
    return fixed.get(name, Rule(optimal=True))
