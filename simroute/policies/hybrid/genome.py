"""An individual: the genes in which it differs from the plan that the fleet is driving."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from simroute.model.steps import Route, only_stops
from simroute.model.vehicle import Vehicle
from simroute.policies.anticipation.habits import Habits

# What may have made an individual, beside a solver. A run's trace shows these names.
EARLIER_PLAN, INSERTION, SAMPLED_DAY, WAVE = "earlier plan", "insertion", "sampled day", "wave"
CROSSOVER, MUTATION, MOVE_OR_WAIT = "crossover", "mutation", "move or wait"

_PRIOR_TRIALS = 4.0
"""An individual counts as level with the present plan in so many further futures."""

RouteGenes = dict[str, Route]
"""By vehicle id. A request that they take from a route and put in no other is held back."""


class Locus(NamedTuple):
    """The place of a gene for a habit."""

    habit: str
    """A field of `Habit`, or "price"."""
    vehicle: str | None = None
    """With None, the gene is the whole fleet's."""


HabitGenes = dict[Locus, Any]


@dataclass
class Individual:
    """One without genes is the present plan."""

    component: str
    alpha: float
    """The chance that a mutation changes a habit, and not the routes."""
    routes: RouteGenes = field(default_factory=dict)
    habits: HabitGenes = field(default_factory=dict)
    total_lead: float = 0.0
    trials: float = 0.0
    """The futures that it has met. `total_lead` is its lead over the present plan in them."""

    @property
    def fitness(self) -> float:
        return self.total_lead / (self.trials + _PRIOR_TRIALS)

    @property
    def genotype(self) -> Hashable:
        """The same for clones."""
        routes = ((id, _order_of(route)) for id, route in self.routes.items())
        return frozenset((*routes, *self.habits.items()))

    def faded(self, weight: float) -> "Individual":
        return replace(self, total_lead=weight * self.total_lead, trials=weight * self.trials)


def _order_of(route: Route) -> tuple[tuple[str, str], ...]:
    """A route's stops, by names that last from one decision to the next."""
    return tuple((stop.request.id, stop.action) for stop in only_stops(route))


def habits_with(genes: HabitGenes, habits: Habits, vehicles: Mapping[str, Vehicle]) -> Habits:
    """A vehicle's own gene prevails over the fleet's."""
    for (habit, id), allele in sorted(genes.items(), key=lambda gene: bool(gene[0].vehicle)):
        if id:
            habits = habits.with_own(vehicles[id], **{habit: allele})
        elif habit == "price":
            habits = replace(habits, price=allele)
        else:
            habits = habits.with_all(**{habit: allele})
    return habits


def differing(genes: HabitGenes, habits: Habits, vehicles: Mapping[str, Vehicle]) -> HabitGenes:
    """The genes that would change the habits of these vehicles."""

    def present(habit: str, id: str | None) -> Any:
        holder = habits.of(vehicles[id]) if id else habits if habit == "price" else habits.usual
        return getattr(holder, habit)

    return {
        locus: allele
        for locus, allele in genes.items()
        if (not locus.vehicle or locus.vehicle in vehicles) and allele != present(*locus)
    }
