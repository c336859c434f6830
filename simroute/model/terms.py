"""Further terms: those of a side, of a visit that is a job, of a driver and of a charger."""

from math import inf
from typing import NamedTuple

from simroute.model.place import Place
from simroute.model.tolerance import TOLERANCE

Parts = tuple[tuple[str, float], ...]
"""Names, each with an amount."""
Sizes = Parts


class SideTerms(NamedTuple):
    """What one side of a request asks for beyond its window and its service."""

    setup: float = 0.0
    """Parking or docking, from arrival. Further services there with no drive between pay none."""
    windows: tuple[tuple[float, float], ...] = ()
    """If there are any, service starts in one of them, and within the side's own window too."""
    due: float = inf
    """The end of a soft time window. Service may start later, at a price."""
    late_cost: float = 0.0
    """The price of each unit of time by which service starts after `due`."""
    late_fee: float = 0.0
    """The price of starting after `due` at all."""

    def next_opening(self, time: float) -> float:
        """The first moment from then on that lies in a window, or that time if all have closed."""
        ahead = (max(time, start) for start, end in self.windows if time <= end + TOLERANCE)
        return min(ahead, default=time)

    def charge(self, start: float) -> float:
        """The price of lateness, if service starts then."""
        late = start > self.due + TOLERANCE
        return self.late_fee + self.late_cost * (start - self.due) if late else 0.0


class Job(NamedTuple):
    """What a visit asks for beyond skills. The window of its side stays a hard one."""

    technician: str | None = None
    """The id of the only vehicle that may do it."""
    preferred: str | None = None
    """The id of the vehicle that should do it."""
    preference: float = 0.0
    """The cost if another than the `preferred` one does it."""
    due: float = inf
    """The end of a soft time window. The job may start later, at a price."""
    late_cost: float = 0.0
    """The price of each unit of time by which it starts after `due`."""
    late_fee: float = 0.0
    """The price of starting after `due` at all."""
    after: tuple[str, ...] = ()
    """Jobs that must have ended before it starts, whoever does them."""
    tools: frozenset[str] = frozenset()
    """The tools that it needs."""
    parts: Parts = ()
    """The parts that it uses up, as pairs of name and amount."""

    def charge(self, technician: str, start: float) -> float:
        """The cost of its being started then, and by that technician."""
        lateness = SideTerms(0.0, (), self.due, self.late_cost, self.late_fee).charge(start)
        return lateness + (0.0 if self.preferred in (None, technician) else self.preference)


class Break(NamedTuple):
    """Time off, which starts within a window wherever the vehicle stands."""

    earliest: float
    """The first moment at which it may start."""
    latest: float
    """The last moment at which it may start."""
    duration: float
    """How long it lasts."""
    reason: str = "lunch"
    """What the log calls it."""

    def comes_first(self, now: float, opens: float, length: float) -> bool:
        """Whether it is taken before a drive or a job that can start at `opens`.

        It is if it could not start in time afterwards, or if it fits into the wait.
        """
        start = max(now, opens)
        pressing = start >= self.latest or start + length > self.latest + TOLERANCE
        return pressing or max(now, self.earliest) + self.duration <= start


class Charger(NamedTuple):
    """A place to charge at. Vehicles queue for its plugs in order of arrival."""

    id: str
    """Its name."""
    place: Place
    """Where it is."""
    rate: float
    """The energy that each plug gives in a unit of time."""
    plugs: float = inf
    """How many vehicles can charge at once."""


class Technician(NamedTuple):
    """What field service adds to a vehicle's terms."""

    efficiency: float = 1.0
    """The speed of work. A job takes its `service` divided by this."""
    tools: frozenset[str] = frozenset()
    """The tools in the van in the morning."""
    parts: Parts = ()
    """The parts in the van in the morning, as pairs of name and amount."""
    store: Place | None = None
    """One call there provides all the tools and parts for the rest of the day."""
    store_time: float = 0.0
    """How long a call at the store takes."""

    def parts_left(self, used: Parts) -> Parts:
        """The parts in the van once some have been used."""
        stock = dict(self.parts)
        for part, amount in used:
            if part in stock:
                stock[part] -= amount
        return tuple(stock.items())

    def carries(self, job: Job, used: Parts = ()) -> bool:
        """Whether the van holds the tools and parts for a job, once some parts have been used."""
        stock = dict(self.parts_left(used)) if job.parts else {}
        enough = all(amount <= stock.get(part, 0.0) + TOLERANCE for part, amount in job.parts)
        return enough and job.tools <= self.tools


PLAIN_SIDE, PLAIN_JOB, PLAIN_TECHNICIAN = SideTerms(), Job(), Technician()
