"""What all solvers share: the problem as arrays, routes, feasibility and chance."""
