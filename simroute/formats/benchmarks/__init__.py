"""Benchmark files, recognised by their content."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import get_args

from simroute.errors import InputError, suggestion
from simroute.formats.benchmarks.cordeau import read_cordeau
from simroute.formats.benchmarks.dial_a_ride import read_dial_a_ride
from simroute.formats.benchmarks.dynamic import read_gendreau, read_kilby
from simroute.formats.benchmarks.instance import Benchmark
from simroute.formats.benchmarks.lines import Line, is_number, lines_of
from simroute.formats.benchmarks.pillac import read_pillac, read_pillac_dynamic
from simroute.formats.benchmarks.solomon import read_lackner, read_li_lim, read_solomon
from simroute.formats.benchmarks.vrplib import read_vrplib
from simroute.formats.benchmarks.vrprep import read_vrprep
from simroute.formats.json_files import is_json
from simroute.formats.text import File, read_text
from simroute.network.plane import Rounding

__all__ = ["Benchmark", "is_vrplib", "read_problem"]

_Reader = Callable[[list[Line], Rounding | None], Benchmark]

_VRPLIB = re.compile(
    r"^[ \t]*(DIMENSION[ \t]*[:= \t]|(NODE_COORD|EDGE_WEIGHT)_SECTION)",
    re.IGNORECASE | re.MULTILINE,
)
_SOLOMON = re.compile(r"VEHICLES?(\s|$)|CUST(OMER|\s+NO)", re.IGNORECASE)
_BY_FIRST_LINE_WIDTH: dict[int, _Reader] = {
    2: read_lackner,
    3: read_li_lim,
    4: read_cordeau,
    5: read_dial_a_ride,
    11: read_gendreau,
}


def read_problem(
    path: File, rounding: Rounding | None = None, map: File | None = None
) -> Benchmark:
    """Read a benchmark file as a `Problem`. Its format is recognised by its content.

    Args:
        path: The file.
        rounding: How legs are rounded: "none", "nint", "ceil" or "trunc1". By default as the file
            declares, and not at all if it does not.
        map: An OpenStreetMap extract, for a VROOM problem that has no matrix.
    """
    if rounding is not None and rounding not in get_args(Rounding):
        raise InputError(
            f'unknown rounding "{rounding}". {suggestion(rounding, get_args(Rounding))}'
        )
    text = read_text(path)
    if is_json(text, path):
        from simroute.formats.vroom.problem import VroomFile

        if rounding:
            raise InputError.at(path, "the legs of a VROOM problem take no rounding.")
        return VroomFile(text, path).to_solve(map)
    if map is not None:
        raise InputError.at(path, "--map goes with a VROOM problem. This file has its own legs.")
    if text.lstrip().startswith("<"):
        problem = read_vrprep(text, path, rounding)
    elif lines := lines_of(text, path):
        problem = _recognise(text, lines)(lines, rounding)
    else:
        raise InputError.at(path, "the file is empty.")
    return replace(problem, name=problem.name or Path(path).stem)


def is_vrplib(text: str) -> bool:
    return bool(_VRPLIB.search(text))


def _recognise(text: str, lines: list[Line]) -> _Reader:
    first = lines[0].text.split(maxsplit=20)
    if first[0].upper() == "VRPTEST":
        return read_kilby
    if is_vrplib(text):
        return read_vrplib
    if any(line.text.upper().startswith("CREW") for line in lines[:5]):
        return read_pillac
    if [word.upper() for word in first] == ["DYN", "STAT"]:
        return read_pillac_dynamic
    if any(_SOLOMON.match(line.text) for line in lines[:10]):
        return read_solomon
    if is_number(first[0]) and len(first) in _BY_FIRST_LINE_WIDTH and len(lines) > 1:
        return _BY_FIRST_LINE_WIDTH[len(first)]
    if first[0].lower() == "route":
        raise lines[0].error("this is a solution. Name the problem's file.")
    raise InputError.at(
        lines[0].file,
        "this is not a VRPLIB, Solomon, Cordeau, Li and Lim, VRP-REP, Kilby, Lackner, Gendreau, "
        "dial-a-ride, TRSP or VROOM file. A table of requests is read through a scenario.",
    )
