"""The report of a study: one page that opens offline."""

from simroute_viz.report.sections import report

__all__ = ["report"]
