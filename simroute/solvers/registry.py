"""Solvers by name. None is imported, or compiled, until it is asked for."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from simroute.errors import InputError, suggestion
from simroute.model.problem import Solver
from simroute.options import Entry, OptionError, configure, import_object
from simroute.solvers.field import FIELD_SOLVERS

DEFAULT_SOLVER = "ruin-recreate"

SOLVERS = {
    "ruin-recreate": Entry("ruin_recreate:RuinRecreate", "string removals, for every problem"),
    "savings": Entry("construction:Savings", "Clarke and Wright's mergers of routes"),
    "sweep": Entry("construction:Sweep", "routes opened by angle, and filled nearest first"),
    "solomon-insertion": Entry("construction:SolomonInsertion", "cheapest insertion first"),
    "memetic": Entry("memetic:Memetic", "Labadi, Prins and Reghioui's, for time windows"),
    "grasp-els": Entry("grasp_els:GraspEls", "Prins's iterated local searches on giant tours"),
    "mp-es": Entry("mp_es:MpEs", "Mester, Bräysy and Dullaert's evolution strategy"),
    "ejection-pool": Entry("ejection_pool:EjectionPool", "Nagata and Bräysy's fewest routes"),
    "open-es": Entry("open_es:OpenEs", "Repoussis, Tarantilis and Ioannou's, for open routes"),
    "multi-depot-ga": Entry("multi_depot_ga:MultiDepotGa", "Ombuki-Berman and Hanshar's"),
    "stochastic-moea": Entry("stochastic.moea:Moea", "Cheong and Tan's front for uncertain sizes"),
    "pickup-delivery-ma": Entry("pickup_delivery:PickupDeliveryMa", "Velasco's, for helicopters"),
    "evita": Entry("evita:Evita", "Esparcia-Alcázar's weekly patterns for shops"),
    "aco": Entry("aco:Aco", "an ant colony, as in evita's lower level"),
    "tabu": Entry("tabu:Tabu", "a tabu search, as in evita's lower level"),
    "pmx-ga": Entry("pmx_ga:PmxGa", "a genetic algorithm, as in evita's lower level"),
    **FIELD_SOLVERS,
}


def make_solver(
    name: str = DEFAULT_SOLVER, options: Mapping[str, Any] = MappingProxyType({}), prefix: str = ""
) -> Solver:
    """A new solver. `prefix` goes before the name of an option in an error."""
    if name not in SOLVERS:
        raise InputError(f'there is no solver "{name}". {suggestion(name, SOLVERS)}')
    constructor = import_object(f"simroute.solvers.{SOLVERS[name].reference}")
    solver: Solver = configure(constructor, options, prefix)
    return solver


def as_solver(
    choice: str | Solver, settings: Mapping[str, Any] = MappingProxyType({}), /, **options: Any
) -> Solver:
    """A policy's `solver`: an object as it is, or a name with its `settings`.

    `options` are those of the policy that it hands on, if they are set.
    """
    given = {key: value for key, value in options.items() if value}
    if not isinstance(choice, str):
        if settings:
            raise OptionError("policy.settings", "go with a solver's name, not with an object.")
        return choice
    solver = make_solver(choice, given, "policy.")
    return make_solver(choice, {**given, **settings}, "policy.settings.") if settings else solver
