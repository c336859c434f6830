"""The log as it is written during a run: plain rows, cheap to add."""

from simroute.model.place import Place
from simroute.model.steps import Route

PLAN_STEPS_KEPT = 30

EventRow = tuple[float, str, str | None, str | None, Place | None, float | None, str | None]
"""Time, event, vehicle, request, place, amount and detail."""


class Log:
    def __init__(self) -> None:
        self.events: list[EventRow] = []
        self.plans: list[tuple[float, str, Route]] = []
        self.decisions: list[tuple[float, float]] = []

    def add(
        self,
        time: float,
        event: str,
        vehicle: str | None,
        request: str | None = None,
        place: Place | None = None,
        amount: float | None = None,
        detail: str | None = None,
    ) -> None:
        self.events.append((time, event, vehicle, request, place, amount, detail))

    def add_plan(self, time: float, vehicle: str, route: Route) -> None:
        self.plans.append((time, vehicle, route[:PLAN_STEPS_KEPT]))

    def add_decision(self, time: float, seconds: float) -> None:
        self.decisions.append((time, seconds))
