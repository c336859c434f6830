"""The technician routing sets of Pillac, Guéret and Medaglia (2013), static and dynamic."""

import re
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import NamedTuple

from simroute.errors import InputError
from simroute.formats.benchmarks.instance import Benchmark, Node, by_number
from simroute.formats.benchmarks.lines import Line, is_number, lines_of
from simroute.formats.text import quoted, read_text
from simroute.model.place import Place
from simroute.model.request import Request
from simroute.model.terms import Job, Parts, Technician
from simroute.model.vehicle import Vehicle
from simroute.network.plane import Plane, Rounding
from simroute.support import limits

_ROW = re.compile(r"([^\[]*)" + r"\[([^\[\]]*)\]\s*" * 3)
_KNOWN_FROM_THE_START = -1


class _Row(NamedTuple):
    node: Node
    skills: frozenset[str]
    tools: frozenset[str]
    parts: Parts


def read_pillac(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    """Node 0 is the store, the technicians' homes come next, and the rest are jobs."""
    numeric = [line for line in lines if is_number(line.text.split()[0])]
    if len(numeric) < 3:
        raise lines[-1].error("expected the counts, then the depot, technicians and requests.")
    head, *body = numeric
    crew, *_, kinds = head.reals("crew", "skills", "tools", "parts")
    count = head.how_many(crew, "crew", limits.VEHICLES)
    for line in lines[lines.index(body[0]) :]:
        line.real(line.text.split()[0], "id")
    rows = [_row(line, kinds) for line in body]
    if list(by_number([row.node for row in rows]))[: count + 1] != list(range(count + 1)):
        raise head.error(f"expected the depot as 0, and technicians from 1 to {count}.", "crew")
    store, *others = sorted(rows, key=lambda row: row.node.number)
    return Benchmark(
        Plane(rounding=rounding or "none"),
        tuple(_technician(row, store.node) for row in others[:count]),
        tuple(map(_job, others[count:])),
        name=lines[0].text if lines[0].text.upper() != "INFO" else "",
        format="pillac",
        rounding=rounding or "none",
    )


def read_pillac_dynamic(lines: list[Line], rounding: Rounding | None) -> Benchmark:
    """Announcements for the static file of the same name, here or in the folder above."""
    day = _static_twin(Path(lines[0].file), rounding)
    jobs, times = {request.id: request for request in day.requests}, {}
    for line in lines[3:]:
        number, time = line.reals("id", "time")
        if (id := str(line.whole(number, "id"))) not in jobs or id in times:
            raise line.error(f"{id} is no request of {day.name}, or is listed twice.", "id")
        times[id] = 0.0 if time == _KNOWN_FROM_THE_START else line.amount(time, "time")
    if missing := [id for id in jobs if id not in times]:
        raise InputError.at(lines[0].file, f"there is no line for request {missing[0]}.")
    requests = tuple(replace(job, time=times[id]) for id, job in jobs.items())
    return replace(day, requests=requests, name="")


def _static_twin(file: Path, rounding: Rounding | None) -> Benchmark:
    name = re.sub(r"_rd_\d+$", "", file.stem) + file.suffix
    for twin in (file.with_name(name), file.resolve().parent.parent / name):
        if name != file.name and twin.is_file() and (lines := lines_of(read_text(twin), twin)):
            return read_pillac(lines, rounding)
    raise InputError.at(
        file,
        "these are announcements alone. Name the file as in R101_rd_50.txt, and put R101.txt "
        "beside it or in the folder above.",
    )


def _row(line: Line, kinds: float) -> _Row:
    if not (found := _ROW.fullmatch(line.text)):
        raise line.error("expected six numbers, then skills, tools and parts in square brackets.")
    fields = ("id", "x", "y", "earliest", "latest", "service")
    number, x, y, *window = line._replace(text=found[1]).reals(*fields)
    skills, tools, amounts = (
        [line.whole(line.real(word, field), field) for word in text.replace(",", " ").split()]
        for text, field in zip(found.groups()[1:], ("skills", "tools", "parts"), strict=True)
    )
    if amounts and len(amounts) != kinds:
        raise line.error(f"expected {kinds:g} amounts, but found {quoted(found[4])}.", "parts")
    parts = tuple((str(kind), float(amount)) for kind, amount in enumerate(amounts) if amount)
    node = Node(line, line.whole(number, "id"), Place(x, y), 0.0, *window)
    return _Row(node, frozenset(map(str, skills)), frozenset(map(str, tools)), parts)


def _technician(row: _Row, store: Node) -> Vehicle:
    own = Technician(
        tools=row.tools, parts=row.parts, store=store.place, store_time=store.side.service
    )
    vehicle = row.node.vehicle(inf)
    return vehicle._replace(id=str(row.node.number), depot=None, skills=row.skills, technician=own)


def _job(row: _Row) -> Request:
    job = Job(tools=row.tools, parts=row.parts)
    id, side = str(row.node.number), row.node.side
    return Request.visit(id, side, required=True, skills=row.skills, job=job)
