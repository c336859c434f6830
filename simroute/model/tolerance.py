"""How exactly the model compares."""

TOLERANCE = 1e-6
"""Slack for rounding, wherever a time, load or length is compared with its limit."""
