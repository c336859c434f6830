"""Ctrl-C in the middle of a search."""

from simroute.model.problem import Solution


class Interrupted(KeyboardInterrupt):
    """Still stops a simulation, but lets whoever wants it have the best solution so far."""

    def __init__(self, solution: Solution) -> None:
        super().__init__()
        self.solution = solution
