"""Policies: from a snapshot to a plan."""
