"""Answers from a run alone: what happened to a request and why, and tables to hand on."""
