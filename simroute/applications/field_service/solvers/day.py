"""A day of field service as kernels see it. Limits have the tolerance for rounding added."""

from typing import NamedTuple

import numpy as np

from simroute.engine.problem_data import Table, record
from simroute.model.arrays import Bools, Floats

HOME = -1
"""Stands before the first job of a route, and after its last."""

JOB = record(
    place=np.int64,
    opens=np.float64,
    latest=np.float64,
    service=np.float64,
    due=np.float64,
    late_cost=np.float64,
    late_fee=np.float64,
    prize=np.float64,  # Its value. That of a required job exceeds all other values together.
    drop_cost=np.float64,
    uses_parts=np.bool_,
    linked=np.bool_,  # Whether it follows another job, or is followed.
)

TECHNICIAN = record(
    start=np.int64,
    home=np.int64,
    store=np.int64,  # Or NONE.
    supplied=np.bool_,
    first_break=np.int64,  # Its breaks lie in a row, and end with one that never comes.
    ready=np.float64,
    overtime_from=np.float64,
    shift_end=np.float64,
    efficiency=np.float64,
    store_time=np.float64,
    max_distance=np.float64,  # With `max_duration`, what is left of the limit.
    max_duration=np.float64,
    fixed_cost=np.float64,
    distance_cost=np.float64,
    time_cost=np.float64,
    overtime_cost=np.float64,
)

BREAK = record(earliest=np.float64, latest=np.float64, duration=np.float64)


class Lists(NamedTuple):
    """A list for each number n: `items[starts[n] : starts[n + 1]]`."""

    starts: Table
    items: Table


class Day(NamedTuple):
    jobs: Table
    crew: Table
    breaks: Table
    distance: Floats
    time: Floats
    fee: Floats
    """The cost of giving a technician (row) a job (column). Infinity forbids it."""
    pair_fee: Floats
    """The cost of one job straight after another. Without any, it has no rows."""
    has_tools: Bools
    """By technician and job."""
    needs: Floats
    """By job and part."""
    stock: Floats
    """By technician and part."""
    before: Lists
    """For each job, those that must have ended."""
    followers: Lists
    able: Lists
    """For each job, the technicians who may do it."""
    candidates: Lists
    """For each technician, the jobs that it may do."""
    leg_time: float
    """With `leg_cost`, that of a typical leg: the scale for all heuristics."""
    leg_cost: float
