"""A discrete-event simulator for dynamic vehicle routing.

The names here are the public interface. Each is imported on first use, since numba and polars
take longer to load than `--help` should.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simroute.analysis.explanation import explain as explain
    from simroute.analysis.export import export as export
    from simroute.api import solve as solve
    from simroute.api import study as study
    from simroute.errors import InputError as InputError
    from simroute.errors import PlanError as PlanError
    from simroute.errors import SimrouteError as SimrouteError
    from simroute.formats.benchmarks import read_problem as read_problem
    from simroute.model.dispatch.forecast import Forecast as Forecast
    from simroute.model.dispatch.plan import Plan as Plan
    from simroute.model.dispatch.snapshot import Policy as Policy
    from simroute.model.dispatch.snapshot import Recourse as Recourse
    from simroute.model.dispatch.snapshot import Snapshot as Snapshot
    from simroute.model.place import DEPOT as DEPOT
    from simroute.model.place import Place as Place
    from simroute.model.problem import Budget as Budget
    from simroute.model.problem import Problem as Problem
    from simroute.model.problem import Solution as Solution
    from simroute.model.problem import Solver as Solver
    from simroute.model.request import Request as Request
    from simroute.model.request import Side as Side
    from simroute.model.request import SizeDistribution as SizeDistribution
    from simroute.model.steps import REFUEL as REFUEL
    from simroute.model.steps import RESTOCK as RESTOCK
    from simroute.model.steps import SUPPLIES as SUPPLIES
    from simroute.model.steps import Move as Move
    from simroute.model.steps import Stop as Stop
    from simroute.model.steps import Wait as Wait
    from simroute.model.terms import Break as Break
    from simroute.model.terms import Job as Job
    from simroute.model.terms import SideTerms as SideTerms
    from simroute.model.terms import Technician as Technician
    from simroute.model.vehicle import Vehicle as Vehicle
    from simroute.network.plane import Plane as Plane
    from simroute.network.sphere import Sphere as Sphere
    from simroute.record.audit import audit as audit
    from simroute.record.folder import load_run as load_run
    from simroute.record.run import Run as Run
    from simroute.scenario.build.policy import make_policy as make_policy
    from simroute.scenario.build.scenario import load_scenario as load_scenario
    from simroute.scenario.checks.check import check as check
    from simroute.scenario.run import run as run
    from simroute.scenario.starter import init as init
    from simroute.studies.folder import Study as Study
    from simroute.studies.folder import load_study as load_study
    from simroute.world.world import World as World
    from simroute_viz.replay import replay as replay

_HOMES = {
    "simroute.analysis.explanation": ["explain"],
    "simroute.analysis.export": ["export"],
    "simroute.api": ["solve", "study"],
    "simroute.errors": ["InputError", "PlanError", "SimrouteError"],
    "simroute.formats.benchmarks": ["read_problem"],
    "simroute.model.terms": ["Break", "Job", "SideTerms", "Technician"],
    "simroute.model.dispatch.forecast": ["Forecast"],
    "simroute.model.place": ["DEPOT", "Place"],
    "simroute.model.dispatch.plan": ["Plan"],
    "simroute.model.problem": ["Budget", "Problem", "Solution", "Solver"],
    "simroute.model.request": ["Request", "Side", "SizeDistribution"],
    "simroute.model.dispatch.snapshot": ["Policy", "Recourse", "Snapshot"],
    "simroute.model.steps": ["REFUEL", "RESTOCK", "SUPPLIES", "Move", "Stop", "Wait"],
    "simroute.model.vehicle": ["Vehicle"],
    "simroute.network.plane": ["Plane"],
    "simroute.network.sphere": ["Sphere"],
    "simroute.record.audit": ["audit"],
    "simroute.record.folder": ["load_run"],
    "simroute.record.run": ["Run"],
    "simroute.scenario.checks.check": ["check"],
    "simroute.scenario.build.policy": ["make_policy"],
    "simroute.scenario.run": ["run"],
    "simroute.scenario.build.scenario": ["load_scenario"],
    "simroute.scenario.starter": ["init"],
    "simroute.studies.folder": ["Study", "load_study"],
    "simroute.world.world": ["World"],
    "simroute_viz.replay": ["replay"],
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
