"""The one model: requests, vehicles, plans, and what policies and solvers are asked."""
