"""Tables of jobs and of technicians: those of requests and vehicles, with more columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from simroute.formats.demand.requests import RequestTable
from simroute.formats.places import place_columns
from simroute.formats.tables.grid import as_text
from simroute.formats.tables.numerals import Cell
from simroute.formats.tables.table import Schema
from simroute.formats.text import quoted
from simroute.formats.time.clock import Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.time.times import Times
from simroute.formats.vehicles.contracts import Contract, absence, breaks_in, contracts_in
from simroute.formats.vehicles.fleet import VEHICLE_COLUMNS, depot_named, shifts, vehicles_in
from simroute.model.jobs import first_flaw
from simroute.model.place import Network, Place
from simroute.model.request import Request
from simroute.model.terms import PLAIN_TECHNICIAN, Break, Job, Parts, Technician
from simroute.model.vehicle import Vehicle
from simroute.support.arrays import Floats, Ints
from simroute.support.units import DistanceUnit

_JOB_PRICES = ("preference", "late_fee")
JOB_COLUMNS: Schema = {
    "id": "text",
    **place_columns(),
    **dict.fromkeys(("time", "earliest", "latest", "due"), "moment"),
    **dict.fromkeys(("service", "setup"), "duration"),
    **dict.fromkeys(("value", "late_cost", *_JOB_PRICES), "number"),
    **dict.fromkeys(("required", "skills", "technician", "preferred", "after"), "text"),
    **dict.fromkeys(("tools", "parts", "date"), "text"),
}
TECHNICIAN_COLUMNS: Schema = {
    **VEHICLE_COLUMNS,
    **dict.fromkeys(("lunch_earliest", "lunch_latest", "absent_from", "absent_until"), "moment"),
    **dict.fromkeys(("lunch", "store_time"), "duration"),
    "efficiency": "number",
    **dict.fromkeys(("tools", "parts", "store"), "text"),
}
_PART = re.compile(r"(?P<name>[^:=]+?)\s*(?:[:=]\s*(?P<amount>\d+(?:\.\d+)?))?")


class JobTable(RequestTable):
    """A table's jobs. An empty price is as in `usual`."""

    _reads_due = False

    def __init__(self, columns: TimeColumns, network: Network, clock: Clock, usual: Job) -> None:
        table = columns.table
        if not any(name in table for name in place_columns()):
            raise table.missing("column for a place, such as x and y, or place", "x")
        super().__init__(columns, network, clock)
        self._usual = usual
        self._terms = {
            "technician": table.each("technician", as_text, None),
            "preferred": table.each("preferred", as_text, None),
            "due": self.times.deadlines("due", self.announced).tolist(),
            "late_cost": self.times.rates("late_cost", usual.late_cost).tolist(),
            "after": [tuple(sorted(ids)) for ids in table.sets("after")],
            "tools": table.sets("tools"),
            "parts": table.each("parts", _read_parts, usual.parts),
            **{n: table.numbers(n, getattr(usual, n), least=0).tolist() for n in _JOB_PRICES},
        }

    def requests(self, rows: Ints) -> list[Request]:
        visits = zip(self.in_order(rows).tolist(), super().requests(rows), strict=True)
        return [replace(v, job=self._usual._replace(**_row(self._terms, row))) for row, v in visits]

    def check(self, rows: Ints, jobs: Sequence[Request], technicians: Collection[str]) -> None:
        """Refuse one day's jobs if any names a job or a technician that the day lacks."""
        if flaw := first_flaw(jobs, technicians):
            row = next(row for row in rows.tolist() if self.ids[row] == flaw.request)
            raise self.table.error(row, flaw.field, flaw.problem)


def technicians_in(
    times: Times,
    network: Network,
    template: Vehicle,
    usual: Contract,
    lunch: Break | None,
    depots: Mapping[str, Place],
    unit: DistanceUnit | None,
) -> list[Vehicle]:
    """A table's technicians, in order of id. An empty cell is as in `template` and `usual`."""
    table = times.table
    starts, _ = shifts(times, (template.shift_start, template.shift_end))
    terms = template.technician or PLAIN_TECHNICIAN
    efficiency = table.numbers("efficiency", terms.efficiency, least=0)
    table.refuse(efficiency == 0, "efficiency", "it must be above 0.")
    columns = {
        "efficiency": efficiency.tolist(),
        "tools": table.sets("tools", terms.tools),
        "parts": table.each("parts", _read_parts, terms.parts),
        "store": table.each("store", partial(depot_named, depots), terms.store),
        "store_time": times.durations("store_time", terms.store_time).tolist(),
    }
    lunches, absences = breaks_in(times, "lunch", starts, lunch), _absences(times, starts)
    contracts = contracts_in(times, starts, usual)
    technicians = []
    for row, vehicle in vehicles_in(times, network, template, depots, unit):
        contract = contracts[row].with_breaks(*absences[row], lunches[row])
        equipped = vehicle._replace(technician=Technician(**_row(columns, row)))
        try:
            technicians.append(contract.applied_to(equipped))
        except ValueError as error:
            field = "absent_from" if "absent_from" in table else "lunch"
            raise table.error(row, field, str(error)) from None
    return technicians


def _row(columns: Mapping[str, Any], row: int) -> dict[str, Any]:
    return {name: cells[row] for name, cells in columns.items()}


def _absences(times: Times, shift_starts: Floats) -> list[tuple[Break, ...]]:
    table = times.table
    for name, other in (("absent_from", "absent_until"), ("absent_until", "absent_from")):
        table.refuse(table.filled(other) & ~table.filled(name), name, "this cell is empty.")
    starts, ends = times.window("absent_from", "absent_until", (0.0, 0.0), shift_starts)
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return [(absence(start, end),) if end > start else () for start, end in spans]


def _read_parts(cell: Cell) -> Parts:
    amounts: dict[str, float] = {}
    for text in filter(None, map(str.strip, re.split(r"[,;|\n]", as_text(cell)))):
        if not (part := _PART.fullmatch(text)) or text.isdecimal():
            raise ValueError(f'{quoted(text)} is not a part. Write them as in "filter: 2; seal".')
        amounts[part["name"]] = amounts.get(part["name"], 0.0) + float(part["amount"] or 1)
    return tuple(sorted(amounts.items()))
