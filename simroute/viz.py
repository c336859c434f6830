"""`simroute.replay`, which lives in the package that draws."""

from simroute_viz.replay import replay

__all__ = ["replay"]
