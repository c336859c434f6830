"""How large an input may be. Check a limit before allocating for what it bounds."""

from os import PathLike
from typing import NamedTuple

from simroute.errors import InputError


class Limit(NamedTuple):
    most: int
    what: str
    advice: str

    def check(
        self,
        count: float,
        where: str | PathLike[str],
        *,
        line: int | None = None,
        field: str | None = None,
    ) -> None:
        """Refuse a count past the limit. `where` is the file or the key that asks for it."""
        if count > self.most:
            problem = f"{count:,.0f} {self.what} are more than the limit of {self.most:,}."
            raise InputError.at(where, f"{problem} {self.advice}", line=line, field=field)


FILE_BYTES = Limit(500_000_000, "bytes", "Split the file, or leave out columns that are not used.")
UNPACKED_BYTES = Limit(300_000_000, "bytes when unpacked", "Save the sheet as CSV or Parquet.")
EXTRACT_BYTES = Limit(2_000_000_000, "bytes", "Use the extract of a smaller region.")
SETTINGS_BYTES = Limit(1_000_000, "bytes", "A scenario or study names its tables as files.")
LINES = Limit(10_000_000, "lines", "Split the file.")
CELLS = Limit(30_000_000, "cells", "Leave out the rows and columns that are not used.")
WORKBOOK_CELLS = Limit(20_000_000, "cells", "Delete stray cells, or save the sheet as CSV.")
XML_ELEMENTS = Limit(2_000_000, "XML elements", "Use tables instead.")
NESTING = Limit(32, "levels of nesting", "No file of this kind needs so many.")

REQUESTS = Limit(1_000_000, "requests", "Simulate a shorter period.")
VEHICLES = Limit(100_000, "vehicles", "Use a smaller fleet.")
CHARGERS = Limit(1_000, "chargers", "Keep those in the area that is served.")
PLACES = Limit(2_000_000, "places", "Cut the network down to the area that is served.")
MATRIX_PLACES = Limit(10_000, "places in a matrix", "Use coordinates or roads instead.")
SOLVER_PLACES = Limit(20_000, "places in one search", "Split the problem by area or by time.")
TRIP_REQUESTS = Limit(5_000, "requests for this solver", "Use ruin-recreate.")
FIELD_PAIRS = Limit(20_000_000, "pairs of job and technician", "Split the problem by area.")
PHEROMONE_ARCS = Limit(400_000_000, "arcs with pheromone", 'Set pheromones = "shared".')
SWEEP_RUNS = Limit(5_000_000, "runs", "Sweep fewer values, or use fewer replications.")
ROSTERS = Limit(20_000_000, "rosters to weigh", "Narrow the range, or search fewer groups.")
BREAKDOWNS = Limit(1_000_000, "breakdowns", "Are all times in one unit, counted from time 0?")
REPLAY_RUNS = Limit(9, "runs in one replay", "Replay fewer at a time.")
EXPORT_CELLS = Limit(5_000_000, "cells in a workbook", "Export a .csv file instead.")
EXPORT_SHEETS = Limit(5_000, "sheets for drivers", "Export a .csv file, with --table stops.")

# Past these a replay thins itself, and says so.
MAX_REPLAY_EVENTS = 600_000
MAX_REPLAY_VEHICLES = 1_000
MAX_REPLAY_OPEN_REQUESTS = 1_500
MAX_REPLAY_STREETS = 100_000

MAX_RECORDED_MATRIX_PLACES = 1_200
"""Of a day with more, a run holds only the legs that were driven."""

NO_WAY = 1e12
"""A leg as long as this, or longer, cannot be driven."""
LARGEST_NUMBER = 1e15
"""Beyond this a float no longer holds every whole number, so sums of inputs go wrong."""
