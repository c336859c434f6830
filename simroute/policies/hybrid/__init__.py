"""The policy `ea-hybrid`: an evolutionary algorithm with solvers inside, and moves as genes."""

from simroute.policies.hybrid.policy import HybridEvolution

__all__ = ["HybridEvolution"]
