"""The multi-objective system of Cheong and Tan (2009), and the rivals that they set against it."""

from simroute.solvers.stochastic.moea.solver import Moea

__all__ = ["Moea"]
