"""The local search and the Split procedure that the published solvers share."""
