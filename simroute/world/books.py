"""What a world keeps track of, apart from its vehicles."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from math import inf
from operator import attrgetter
from typing import NamedTuple

from simroute.model.dispatch.snapshot import News
from simroute.model.request import Request
from simroute.model.steps import Route
from simroute.model.vehicle import Vehicle
from simroute.support.copying import slot_copier
from simroute.world.dispatching.patience import Patience
from simroute.world.totals import Totals
from simroute.world.vehicles.queues import Claims


class Thinking(NamedTuple):
    """A plan that has been made, and has yet to take effect."""

    time: float
    news: tuple[News, ...]
    standing: Mapping[str, Route]
    changes: Mapping[str, Route]
    review_at: float
    review_steps: bool
    top_up: bool


class Whole(NamedTuple):
    """A customer's request that goes in parts."""

    request: Request
    open_parts: tuple[str, ...]
    loss: str | None = None
    """Why it is lost, once a part is."""
    begun: bool = False
    """Whether a part has arrived."""


@dataclass(slots=True)
class Books:
    """Plain data. Its collections hold only what never changes, so a shallow copy of each will do.

    A request is open from its announcement until it is served or lost. It is also `waiting` until
    a vehicle commits to it, and is then either `unassigned` or has an `owner`, who plans to.
    One that the roster keeps back for a later shift is open, and not yet waiting.
    """

    announced: int = 0
    all_announced: bool = False
    open: dict[str, Request] = field(default_factory=dict)
    in_handling: dict[str, Request] = field(default_factory=dict)
    """The open requests that the policy has yet to hear of."""
    waiting: dict[str, Request] = field(default_factory=dict)
    unassigned: dict[str, Request] = field(default_factory=dict)
    owner: dict[str, str] = field(default_factory=dict)
    promised: set[str] = field(default_factory=set)
    fleet_at: dict[str, tuple[Vehicle, ...]] = field(default_factory=dict)
    """The fleet as each open request found it, to say why it was lost if it comes to that."""
    expired: dict[str, tuple[int, Request]] = field(default_factory=dict)
    """The open requests past their last chance, each with its turn to be given up."""
    overdue: set[str] = field(default_factory=set)
    """Those of them that may be in no route."""
    late: set[str] = field(default_factory=set)
    returning: set[str] = field(default_factory=set)
    """The deliveries that were cancelled on board, and are on their way back to the depot."""

    has_bulk: bool = False
    """Whether any request so far has had an uncertain size."""
    loaded: set[str] = field(default_factory=set)
    """The uncertain deliveries that a vehicle has called at the depot for."""
    sizes: dict[str, float] = field(default_factory=dict)
    """The uncertain sizes that have been revealed."""

    wholes: dict[str, Whole] = field(default_factory=dict)
    """Those that have not ended. Their parts are open in their place."""
    parts: dict[str, Request] = field(default_factory=dict)
    """All that have been cut so far."""

    claims: Claims = field(default_factory=dict)
    want_plugs: dict[str, None] = field(default_factory=dict)
    """The idle vehicles that would top up if a plug came free."""

    jobs_ended: set[str] = field(default_factory=set)
    jobs_lost: dict[str, None] = field(default_factory=dict)
    blocked: list[str] = field(default_factory=list)
    """The vehicles that wait for another's job to end."""

    news: list[News] = field(default_factory=list)
    decision_due: bool = True
    asked: tuple[News, ...] | None = None
    """The news of the snapshot that awaits its plan, if one does."""
    thinking: Thinking | None = None
    plan_due_at: float = inf
    """When the `thinking` takes effect."""
    review_at: float = inf
    review_steps: bool = False
    top_up: bool = False
    held: list[str] = field(default_factory=list)
    """The vehicles that are ready to go on, once this moment's decision is made."""
    patience: Patience = Patience()  # noqa: RUF009 (immutable)
    decisions: int = 0
    given_up: bool = False
    """Whether the world has run out of patience."""
    closed: bool = False
    complete: bool = False

    settled: int = 0
    served: int = 0
    required_served: int = 0
    missed: int = 0
    """The requests that are lost, other than by cancellation."""
    earned: float = 0.0
    changes: int = 0
    """How often a planned request has gone to another vehicle, or to none."""
    past_shifts: Totals = Totals()  # noqa: RUF009
    """The distance and cost of the shifts whose vehicles have gone on to another."""
    longest_past_work: float = 0.0


_COLLECTIONS = [each.name for each in fields(Books) if callable(each.default_factory)]
_collections_of = attrgetter(*_COLLECTIONS)


def copy_books(source: Books, target: Books) -> None:
    slot_copier(Books)(source, target)
    for name, collection in zip(_COLLECTIONS, _collections_of(source), strict=True):
        setattr(target, name, collection.copy())
