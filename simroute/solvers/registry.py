"""Solvers by name. None is imported, or compiled, until it is asked for."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from simroute.errors import InputError, suggestion
from simroute.model.problem import Solver
from simroute.support.options import Entry, OptionError, configure, import_object

DEFAULT_SOLVER = "ruin-recreate"

_GENERAL = {
    "ruin-recreate": ("ruin_recreate:RuinRecreate", "string removals, for every problem"),
    "stochastic-moea": ("stochastic.moea:Moea", "Cheong and Tan's front for uncertain sizes"),
}
_PUBLISHED = {
    "savings": ("construction:Savings", "Clarke and Wright's mergers of routes"),
    "sweep": ("construction:Sweep", "routes opened by angle, and filled nearest first"),
    "solomon-insertion": ("construction:SolomonInsertion", "cheapest insertion first"),
    "memetic": ("memetic:Memetic", "Labadi, Prins and Reghioui's, for time windows"),
    "grasp-els": ("grasp_els:GraspEls", "Prins's iterated local searches on giant tours"),
    "mp-es": ("mp_es:MpEs", "Mester, Bräysy and Dullaert's evolution strategy"),
    "ejection-pool": ("ejection_pool:EjectionPool", "Nagata and Bräysy's fewest routes"),
    "open-es": ("open_es:OpenEs", "Repoussis, Tarantilis and Ioannou's, for open routes"),
    "multi-depot-ga": ("multi_depot_ga:MultiDepotGa", "Ombuki-Berman and Hanshar's"),
    "aco": ("aco:Aco", "an ant colony, as in evita's lower level"),
    "tabu": ("tabu:Tabu", "a tabu search, as in evita's lower level"),
    "pmx-ga": ("pmx_ga:PmxGa", "a genetic algorithm, as in evita's lower level"),
}
_OF_APPLICATIONS = {
    "pickup-delivery-ma": ("helicopter.solver:PickupDeliveryMa", "Velasco's, for helicopters"),
    "evita": ("shops.evita:Evita", "Esparcia-Alcázar's weekly patterns for shops"),
    "field-ga": ("field_service.solvers.ga:FieldGa", "Beniaminy's GA, for technicians"),
    "field-aco": ("field_service.solvers.aco:FieldAco", "Beniaminy's ant colonies, likewise"),
    "field-grasp-aco": ("field_service.solvers.grasp:FieldGraspAco", "GRASP guided by pheromones"),
}
SOLVERS = {
    name: Entry(f"simroute.{package}.{reference}", summary)
    for package, solvers in (
        ("solvers", _GENERAL),
        ("solvers.published", _PUBLISHED),
        ("applications", _OF_APPLICATIONS),
    )
    for name, (reference, summary) in solvers.items()
}


def make_solver(
    name: str = DEFAULT_SOLVER, options: Mapping[str, Any] = MappingProxyType({}), prefix: str = ""
) -> Solver:
    """A new solver. `prefix` goes before the name of an option in an error."""
    if name not in SOLVERS:
        raise InputError(f'there is no solver "{name}". {suggestion(name, SOLVERS)}')
    constructor = import_object(SOLVERS[name].reference)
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
