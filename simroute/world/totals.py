"""The few figures that a world keeps up as it runs, with or without a log."""

from typing import NamedTuple


class Totals(NamedTuple):
    """So far. Each means what the metric of that name does, once the day is over.

    Only `duty_cost` may differ a little: it is paid in full for each shift that has come into view.
    """

    requests: int = 0
    """The number of requests that have been announced."""
    served: int = 0
    """The number that have been served."""
    value_served: float = 0.0
    """The sum of their values."""
    distance: float = 0.0
    """The length of the legs that have been driven to their end."""
    cost: float = 0.0
    """All costs so far."""

    @property
    def metrics(self) -> dict[str, float | None]:
        """The totals by name, with the `success_ratio`."""
        share = self.served / self.requests if self.requests else None
        return {**self._asdict(), "success_ratio": share}
