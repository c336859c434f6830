"""Requests: a pickup, a drop-off, both, or a plain visit."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import repeat
from math import floor, inf
from operator import attrgetter
from typing import Any, Literal, NamedTuple, Self

from simroute.errors import PlanError
from simroute.model.extras import NO_EXTRAS
from simroute.model.place import DEPOT, Place
from simroute.model.terms import PLAIN_SIDE, Job, SideTerms, Sizes


class Side(NamedTuple):
    """One end of a request: its pickup or its drop-off."""

    place: Place = DEPOT
    """Where it is. By default the depot of the vehicle that serves it."""
    earliest: float = 0.0
    """The opening of its time window. A vehicle that comes sooner waits."""
    latest: float = inf
    """The last moment at which service may start."""
    service: float = 0.0
    """How long the service takes."""

    @property
    def at_depot(self) -> bool:
        """Whether its place is `DEPOT`."""
        return self.place == DEPOT


class SizeDistribution(NamedTuple):
    """What is known of a size until a vehicle arrives."""

    kind: Literal["normal", "poisson", "uniform", "gamma", "empirical"]
    """The family of the distribution."""
    mean: float
    """Its mean. For a normal distribution, that is before it is cut off at zero."""
    sd: float = 0.0
    """Its standard deviation, likewise."""
    values: tuple[float, ...] = ()
    """For an empirical size, the values that it may have, each as likely as the others."""


@dataclass(frozen=True, slots=True)
class Request:
    """One piece of work. A side that is left out is at the depot. For a visit, see `visit`."""

    id: str
    """Its name, which no other request of the day has."""
    pickup: Side = Side()  # noqa: RUF009 (immutable)
    """Where and when the load is picked up."""
    dropoff: Side = Side()  # noqa: RUF009
    """Where and when it is dropped off."""
    time: float = 0.0
    """When it is announced."""
    size: float = 1.0
    """The room that it takes. With a `size_distribution`, this is only the size to expect."""
    value: float = 1.0
    """What it is worth to serve."""
    required: bool = False
    """Whether it goes before all requests that are not required."""
    skills: frozenset[str] = frozenset()
    """A vehicle must have all of these to serve it."""
    size_distribution: SizeDistribution | None = None
    """Makes its size uncertain. One side must then be at the depot."""
    is_visit: bool = False
    """Whether it is a call at one place that carries nothing."""
    job: Job | None = None
    """The further terms of a visit in field service."""
    sizes: Sizes = ()
    """Its sizes in further dimensions, as pairs of name and amount. `size` is the first."""
    max_ride: float = inf
    """The most time from the end of the pickup's service to the start of the drop-off's."""
    pickup_terms: SideTerms = PLAIN_SIDE
    """The setup, further time windows and due time of its pickup, or of a visit."""
    dropoff_terms: SideTerms = PLAIN_SIDE
    """The same for its drop-off."""
    split: bool = False
    """Whether it may go in `parts`. It is served when all of them have arrived."""
    part_of: tuple[str, ...] = ()
    """For a part: the ids of the requests that it was cut from, the customer's own first."""
    extras: Mapping[str, Any] = field(default=NO_EXTRAS, compare=False, repr=False)
    """For the user's own policies and models, such as the other columns of a table."""

    @classmethod
    def visit(cls, id: str, side: Side, **details: Any) -> Self:
        """A call at one place that carries nothing. Both its sides are `side`."""
        return cls(id, side, side, size=0.0, is_visit=True, **details)

    def __eq__(self, other: object) -> bool:
        """Routes are compared all day, and the ids nearly always settle it."""
        if not isinstance(other, Request):
            return NotImplemented
        return self.id == other.id and _compared(self) == _compared(other)

    @property
    def kind(self) -> Literal["visit", "collect", "deliver", "carry"]:
        """What it asks for, which follows from its sides."""
        if self.is_visit:
            return "visit"
        if self.dropoff.place == DEPOT:
            return "collect"
        return "deliver" if self.pickup.place == DEPOT else "carry"

    @property
    def from_stock(self) -> bool:
        """Whether it is a delivery of uncertain size, which any vehicle's stock can serve."""
        return self.size_distribution is not None and self.pickup.at_depot

    @property
    def is_revealed(self) -> bool:
        """Whether a size that was uncertain is now known to be `size`."""
        return bool(self.size_distribution and self.size_distribution.values == (self.size,))

    @property
    def is_plain(self) -> bool:
        """Whether it has no further terms."""
        return bool(_further_terms(self) == _NO_FURTHER_TERMS)

    @property
    def can_split(self) -> bool:
        """Whether it may be split, and is a load of known size."""
        return self.split and not (self.is_visit or self.size_distribution)

    def parts(self, shares: Sequence[float]) -> tuple["Request", ...]:
        """Cut it in these proportions, which may be sizes. Each part takes the full service."""
        if not self.can_split:
            raise PlanError(f"request {self.id} may not be split.")
        total = sum(shares)

        def part(number: int, share: float) -> Request:
            return replace(
                self,
                id=f"{self.id}#{number}",
                size=_rounded_down(self.size * share),
                sizes=tuple((name, _rounded_down(size * share)) for name, size in self.sizes),
                value=self.value * share,
                part_of=(*self.part_of, self.id),
            )

        return tuple(part(number, share / total) for number, share in enumerate(shares, 1))

    def sent_back(self) -> "Request":
        """A delivery that was cancelled on board, as a load to be taken to the depot."""
        names = "time", "size", "sizes", "value", "part_of", "extras"
        kept = {name: getattr(self, name) for name in names}
        return Request(self.id, Side(self.dropoff.place), **kept)

    @property
    def sides(self) -> tuple[Side, Side]:
        """Its pickup and its drop-off."""
        return self.pickup, self.dropoff

    @property
    def opening(self) -> float:
        """The first time at which it is known and all its windows have opened."""
        return max(self.time, self.pickup.earliest, self.dropoff.earliest)

    @property
    def expiry(self) -> float:
        """After this time there is no use in setting out for the request."""
        pickup, dropoff = self.pickup.latest, self.dropoff.latest
        return pickup if pickup < dropoff else dropoff


_compared = attrgetter(*(each.name for each in fields(Request) if each.compare))
_DEFAULTS = {each.name: each.default for each in fields(Request) if each.name != "id"}
_further_terms = attrgetter("pickup_terms", "dropoff_terms", "job", "sizes", "max_ride")
_NO_FURTHER_TERMS = _further_terms(Request(""))


def are_plain(requests: Iterable[Request]) -> bool:
    return all(map(_NO_FURTHER_TERMS.__eq__, map(_further_terms, requests)))


def requests_from(ids: Sequence[str], **columns: Iterable[Any]) -> list[Request]:
    """Requests from a column of values for each field that is not to have its default.

    A frozen class is slow to construct, and this takes a third of the time.
    """
    requests = list(map(object.__new__, repeat(Request, len(ids))))
    defaults = {name: repeat(default) for name, default in _DEFAULTS.items()}
    for name, values in {"id": ids, **defaults, **columns}.items():
        deque(map(getattr(Request, name).__set__, requests, values), maxlen=0)
    return requests


def _rounded_down(size: float) -> float:
    """To nine decimals, so that a full load is not too large by a rounding error."""
    return floor(size * 1e9 + 1e-3) / 1e9
