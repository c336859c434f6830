"""The few figures that a world keeps up as it runs, with or without a log."""

from typing import NamedTuple


class Totals(NamedTuple):
    """So far. Each means what the metric of that name does, once the day is over.

    Only `duty_cost` may differ a little: it is paid in full for each shift that has come into view.
    """

    requests: int = 0
    served: int = 0
    value_served: float = 0.0
    distance: float = 0.0
    cost: float = 0.0

    @property
    def metrics(self) -> dict[str, float | None]:
        share = self.served / self.requests if self.requests else None
        return {**self._asdict(), "success_ratio": share}
