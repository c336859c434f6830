"""What a run with jobs or technicians adds to the tables."""

from collections.abc import Sequence

import polars as pl

from simroute.model.request import Request
from simroute.model.terms import PLAIN_JOB, PLAIN_TECHNICIAN, Parts
from simroute.model.vehicle import Vehicle

_NUMBER, _TEXT = pl.Float64(), pl.String()
_KIT = {"tools": pl.List(_TEXT), "parts": pl.List(pl.Struct({"name": _TEXT, "amount": _NUMBER}))}
_JOB = {
    **dict.fromkeys(("technician", "preferred"), _TEXT),
    **dict.fromkeys(("preference", "due", "late_cost", "late_fee"), _NUMBER),
    "after": pl.List(_TEXT),
    **_KIT,
}
_TECHNICIAN = {
    "efficiency": _NUMBER,
    **_KIT,
    **dict.fromkeys(("store_x", "store_y", "store_time"), _NUMBER),
    "store_place": _TEXT,
}


def job_columns(requests: Sequence[Request]) -> pl.DataFrame:
    jobs = (request.job or PLAIN_JOB for request in requests)
    rows = [job._asdict() | _kit(job.tools, job.parts) | {"after": list(job.after)} for job in jobs]
    return pl.DataFrame(rows, pl.Schema(_JOB))


def technician_columns(fleet: Sequence[Vehicle]) -> pl.DataFrame:
    rows = []
    for vehicle in fleet:
        own = vehicle.technician or PLAIN_TECHNICIAN
        x, y, place = own.store or (None, None, None)
        row = own._asdict() | _kit(own.tools, own.parts)
        row |= {"store_x": x, "store_y": y, "store_place": place or None}
        rows.append({name: row[name] for name in _TECHNICIAN})
    return pl.DataFrame(rows, pl.Schema(_TECHNICIAN))


def _kit(tools: frozenset[str], parts: Parts) -> dict[str, object]:
    return {"tools": sorted(tools), "parts": [{"name": name, "amount": n} for name, n in parts]}
