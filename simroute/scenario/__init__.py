"""Scenario files: their schema, and assembling a run from one."""
