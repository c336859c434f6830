"""Static solvers, and the core that they share."""
