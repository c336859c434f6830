"""Telling anticipatory moves apart, each of which may be driven in several hops."""

from typing import NamedTuple


class _Hop(NamedTuple):
    goal: tuple[float, ...] | None
    reason: str
    arrival: float | None = None
    """None while it is under way, and if it was cut short."""


class Moves:
    """Hears the events of all vehicles, in the order of the log."""

    def __init__(self) -> None:
        self._goals: dict[str, tuple[float, ...]] = {}
        self._hops: dict[str, _Hop] = {}
        """By vehicle, if that is the last thing that it did."""
        self._moved: set[str] = set()
        """The vehicles that have neither served a stop nor gone home since a move."""

    def name_goal(self, vehicle: str, goal: tuple[float, ...]) -> None:
        self._goals[vehicle] = goal

    def hop(self, vehicle: str, time: float, reason: str | None) -> bool:
        """Whether this hop begins a move.

        It goes on with one if it names the same goal as the hop before. If neither names a goal,
        it must follow without a pause, and for the same reason.
        """
        last, goal = self._hops.get(vehicle), self._goals.pop(vehicle, None)
        self._hops[vehicle] = _Hop(goal, reason or "")
        self._moved.add(vehicle)
        if last and goal:
            return goal != last.goal
        return last != _Hop(None, reason or "", time)

    def depart(self, vehicle: str, purpose: str | None) -> None:
        if purpose != "move":
            self._hops.pop(vehicle, None)
        if purpose == "home":
            self._moved.discard(vehicle)

    def arrive(self, vehicle: str, time: float, diverted: bool) -> None:
        if not diverted and (hop := self._hops.get(vehicle)):
            self._hops[vehicle] = hop._replace(arrival=time)

    def serve(self, vehicle: str) -> bool:
        """Whether this is its first stop after a move."""
        after_move = vehicle in self._moved
        self._hops.pop(vehicle, None)
        self._moved.discard(vehicle)
        return after_move
