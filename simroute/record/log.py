"""The log as it is written during a run: plain rows, cheap to add."""

from collections.abc import Callable, Container, Iterable
from operator import itemgetter
from typing import Any, Self

from simroute.model.place import Place
from simroute.model.steps import Route

PLAN_STEPS_KEPT = 30

EventRow = tuple[float, str, str | None, str | None, Place | None, float | None, str | None]
_COLUMNS = ("time", "event", "vehicle", "request", "place", "amount", "detail")

Mark = tuple[int, int, int]


class Log:
    def __init__(self) -> None:
        # One flat list: a tuple for each event would keep the garbage collector busy.
        self._cells: list[Any] = []
        self.add_row: Callable[[EventRow], object] = self._cells.extend
        self._earlier: tuple[tuple[list[Any], int], ...] = ()
        """The cells of the logs that this one goes on from, each with how many it shares."""
        self.plans: list[tuple[float, str, Route]] = []
        self.decisions: list[float] = []
        """Each one's time, followed by the seconds that it took."""
        self.add_decision: Callable[[tuple[float, float]], object] = self.decisions.extend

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
        first, column = _COLUMNS.index(name), []
        for cells, count in (*self._earlier, (self._cells, len(self._cells))):
            column += cells[first : count : len(_COLUMNS)]
        return column

    def add_plan(self, time: float, vehicle: str, route: Route) -> None:
        self.plans.append((time, vehicle, route[:PLAN_STEPS_KEPT]))

    def mark(self) -> Mark:
        """How far it has been written. Rows are only ever added, so this stands for a copy."""
        return len(self._cells), len(self.plans), len(self.decisions)

    def up_to(self, mark: Mark) -> Self:
        """An independent copy of what had been written at a mark."""
        log, (cells, plans, decisions) = type(self)(), mark
        log._earlier = (*self._earlier, (self._cells, cells)) if cells else self._earlier
        log.plans[:], log.decisions[:] = self.plans[:plans], self.decisions[:decisions]
        return log

    def rewritten(self, without: Container[str] = (), adding: Iterable[EventRow] = ()) -> Self:
        """A copy without the events of some requests, and with others in their place in time."""
        log, rows = type(self)(), zip(*map(self.column, _COLUMNS), strict=True)
        log.plans[:], log.decisions[:] = self.plans, self.decisions
        kept = (row for row in rows if row[_COLUMNS.index("request")] not in without)
        for row in sorted((*kept, *adding), key=itemgetter(0)):
            log.add_row(row)
        return log

    def __getstate__(self) -> dict[str, Any]:
        """Without what the earlier logs have written since."""
        return vars(self) | {"_earlier": [(cells[:n], n) for cells, n in self._earlier]}


class NoLog(Log):
    """Keeps nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.add_row = self.add_decision = len  # The quickest call that does nothing with a row.

    def add_plan(self, time: float, vehicle: str, route: Route) -> None:
        pass
