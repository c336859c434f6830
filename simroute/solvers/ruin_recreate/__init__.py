"""String removal and greedy insertion under simulated annealing: the default solver."""

from simroute.solvers.ruin_recreate.solver import RuinRecreate

__all__ = ["RuinRecreate"]
