"""Fitting a scenario to a dispatch log, and checking it against that log."""
