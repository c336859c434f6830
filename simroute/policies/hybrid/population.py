"""Individuals: routes for the whole fleet, and for each vehicle a move and a wait."""

from math import inf
from typing import NamedTuple

import numpy as np

from simroute.engine.data.problem_data import NONE, ProblemData, Table, record
from simroute.engine.route_data import Chains
from simroute.jit import subroutine
from simroute.model.arrays import Ints

ANTICIPATION = record(
    station=np.int64,  # The place to move to once the route has ended. With NONE it stays put.
    reserve=np.float64,  # The slack that it keeps when waiting for more loads.
)
NO_ANTICIPATION = (NONE, inf)

TRAITS = record(
    alpha=np.float64,  # The chance that a mutation changes a move or a wait, and not the routes.
    urgency=np.float64,  # With `value`, of the known requests that it serves.
    value=np.float64,
    fitness=np.float64,
    component=np.int64,  # What made its routes. Solvers are numbered on from `COMPONENTS`.
    new=np.bool_,  # Whether it is yet to be completed and judged.
)

COMPONENTS = ("earlier plan", "insertion", "crossover", "mutation", "move or wait")
EARLIER_PLAN, INSERTION, CROSSOVER, MUTATION, MOVE_OR_WAIT = range(len(COMPONENTS))


class Population(NamedTuple):
    """A row for each individual, and a last one for the offspring at hand."""

    first: Ints
    successor: Ints
    """With `first`, the routes as chains."""
    anticipation: Table
    """By individual and vehicle."""
    traits: Table

    def chains(self, individual: int) -> Chains:
        return Chains(self.first[individual], self.successor[individual])


def blank_population(data: ProblemData, traits: Table) -> Population:
    shape = len(traits), len(data.vehicles)
    anticipation = np.empty(shape, ANTICIPATION)
    anticipation[:] = NO_ANTICIPATION
    successor = np.full((len(traits), len(data.nodes)), NONE)
    return Population(np.full(shape, NONE), successor, anticipation, traits)


@subroutine
def copy_individual(population: Population, source: int, target: int) -> None:
    first, successor, anticipation, traits = population
    for vehicle in range(first.shape[1]):
        first[target, vehicle] = first[source, vehicle]
        anticipation[target, vehicle] = anticipation[source, vehicle]
    for node in range(successor.shape[1]):
        successor[target, node] = successor[source, node]
    traits[target] = traits[source]


@subroutine
def link(population: Population, individual: int, vehicle: int, last: int, node: int) -> int:
    """Put a node, or NONE to end the route, behind `last`, or first if that is NONE."""
    if last == NONE:
        population.first[individual, vehicle] = node
    else:
        population.successor[individual, last] = node
    return node
