"""The log as it is written during a run: plain rows, cheap to add."""

from collections.abc import Callable
from typing import Any

from simroute.model.place import Place
from simroute.model.steps import Route

PLAN_STEPS_KEPT = 30

EventRow = tuple[float, str, str | None, str | None, Place | None, float | None, str | None]
_COLUMNS = ("time", "event", "vehicle", "request", "place", "amount", "detail")


class Log:
    def __init__(self) -> None:
        # One flat list: a tuple for each event would keep the garbage collector busy.
        self._cells: list[Any] = []
        self.add_row: Callable[[EventRow], None] = self._cells.extend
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
        self.add_row((time, event, vehicle, request, place, amount, detail))

    def column(self, name: str) -> list[Any]:
        return self._cells[_COLUMNS.index(name) :: len(_COLUMNS)]

    def add_plan(self, time: float, vehicle: str, route: Route) -> None:
        self.plans.append((time, vehicle, route[:PLAN_STEPS_KEPT]))

    def add_decision(self, time: float, seconds: float) -> None:
        self.decisions.append((time, seconds))
