"""Dates, clock times and durations, and the clock that turns them into numbers."""
