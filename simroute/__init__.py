"""A discrete-event simulator for dynamic vehicle routing.

The names here are the public interface. Each is imported on first use, since numba and polars
take longer to load than `--help` should.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simroute.errors import InputError as InputError
    from simroute.errors import PlanError as PlanError
    from simroute.errors import SimrouteError as SimrouteError
    from simroute.model.forecast import Forecast as Forecast
    from simroute.model.place import DEPOT as DEPOT
    from simroute.model.place import Place as Place
    from simroute.model.plan import Plan as Plan
    from simroute.model.problem import Budget as Budget
    from simroute.model.problem import Problem as Problem
    from simroute.model.problem import Solution as Solution
    from simroute.model.problem import Solver as Solver
    from simroute.model.request import Request as Request
    from simroute.model.request import Side as Side
    from simroute.model.request import SizeDistribution as SizeDistribution
    from simroute.model.snapshot import Policy as Policy
    from simroute.model.snapshot import Snapshot as Snapshot
    from simroute.model.steps import Move as Move
    from simroute.model.steps import Stop as Stop
    from simroute.model.steps import Wait as Wait
    from simroute.model.vehicle import Vehicle as Vehicle
    from simroute.network.plane import Plane as Plane
    from simroute.network.sphere import Sphere as Sphere
    from simroute.record.audit import audit as audit
    from simroute.record.folder import load_run as load_run
    from simroute.record.run import Run as Run
    from simroute.world.world import World as World

_HOMES = {
    "simroute.errors": ["InputError", "PlanError", "SimrouteError"],
    "simroute.model.forecast": ["Forecast"],
    "simroute.model.place": ["DEPOT", "Place"],
    "simroute.model.plan": ["Plan"],
    "simroute.model.problem": ["Budget", "Problem", "Solution", "Solver"],
    "simroute.model.request": ["Request", "Side", "SizeDistribution"],
    "simroute.model.snapshot": ["Policy", "Snapshot"],
    "simroute.model.steps": ["Move", "Stop", "Wait"],
    "simroute.model.vehicle": ["Vehicle"],
    "simroute.network.plane": ["Plane"],
    "simroute.network.sphere": ["Sphere"],
    "simroute.record.audit": ["audit"],
    "simroute.record.folder": ["load_run"],
    "simroute.record.run": ["Run"],
    "simroute.world.world": ["World"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'simroute' has no attribute '{name}'")
    globals()[name] = found = getattr(import_module(_HOME_OF[name]), name)
    return found


def __dir__() -> list[str]:
    return __all__
