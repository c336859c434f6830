"""Requests: a pickup, a drop-off, both, or a plain visit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import floor, inf
from typing import Any, Literal, NamedTuple, Self

from simroute.errors import PlanError
from simroute.model.extras import NO_EXTRAS
from simroute.model.place import DEPOT, Place
from simroute.model.terms import PLAIN_SIDE, Job, SideTerms, Sizes


class Side(NamedTuple):
    """One end of a request. The window bounds the start of service, ends included."""

    place: Place = DEPOT
    earliest: float = 0.0
    latest: float = inf
    service: float = 0.0

    @property
    def at_depot(self) -> bool:
        return self.place == DEPOT


class SizeDistribution(NamedTuple):
    """What is known of a size until a vehicle arrives.

    `mean` and `sd` are the parameters of the named distribution, a normal's before it is cut at
    zero. An empirical size is one of `values`, each as likely as the others.
    """

    kind: Literal["normal", "poisson", "uniform", "gamma", "empirical"]
    mean: float
    sd: float = 0.0
    values: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Request:
    """A job announced at `time`. A side left out is the depot; for a visit, see `visit`.

    With a `size_distribution`, `size` is only the size to expect. One side must then be the depot.
    """

    id: str
    pickup: Side = Side()  # noqa: RUF009 (immutable)
    dropoff: Side = Side()  # noqa: RUF009
    time: float = 0.0
    size: float = 1.0
    value: float = 1.0
    required: bool = False
    skills: frozenset[str] = frozenset()
    size_distribution: SizeDistribution | None = None
    is_visit: bool = False
    job: Job | None = None
    """The further terms of a visit."""
    sizes: Sizes = ()
    """In further dimensions, by name. `size` is the first."""
    max_ride: float = inf
    """The most time from the end of the pickup's service to the start of the drop-off's."""
    pickup_terms: SideTerms = PLAIN_SIDE
    """Those of a visit, too."""
    dropoff_terms: SideTerms = PLAIN_SIDE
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

    @property
    def kind(self) -> Literal["visit", "collect", "deliver", "carry"]:
        if self.is_visit:
            return "visit"
        if self.dropoff.at_depot:
            return "collect"
        return "deliver" if self.pickup.at_depot else "carry"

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
        plain_sides = self.pickup_terms == PLAIN_SIDE == self.dropoff_terms
        return plain_sides and not (self.job or self.sizes or self.max_ride < inf)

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


def _rounded_down(size: float) -> float:
    """To nine decimals, so that a full load is not too large by a rounding error."""
    return floor(size * 1e9 + 1e-3) / 1e9
