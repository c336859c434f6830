"""What a table says really happens, which policies learn only when it does."""

from collections.abc import Mapping
from typing import NamedTuple

from simroute.model.place import Place


class Truth(NamedTuple):
    """What it leaves out is left to chance. A part is None if the table has no column for it."""

    sizes: Mapping[str, float] | None = None
    """By the id of a request."""
    services: Mapping[tuple[str, str, Place], float] | None = None
    """By the id of a request, and the action and the place of its stop."""
    cancellations: Mapping[str, float] | None = None
    """By the id of a request, when the customer withdraws it."""

    def withheld(self) -> "Truth":
        """It still says what can differ from a plan, and not how."""
        return Truth(*(None if part is None else {} for part in self))
