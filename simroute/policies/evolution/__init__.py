"""Van Hemert and La Poutré's evolutionary algorithm for dynamic routing (2009)."""

from simroute.policies.evolution.policy import AnticipatoryEvolution, Evolution

__all__ = ["AnticipatoryEvolution", "Evolution"]
