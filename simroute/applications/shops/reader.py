"""Tables of shops, and of their inventory costs and delivery sizes by frequency."""

from collections.abc import Collection
from typing import NamedTuple

from simroute.applications.shops.week import Supplies, Supply
from simroute.errors import suggestion
from simroute.formats.places import Places, place_columns
from simroute.formats.tables.options import TableOptions
from simroute.formats.tables.table import Schema, Table, in_order, read_table
from simroute.formats.text import File, quoted
from simroute.formats.time.calendar import durations_of
from simroute.formats.time.clock import Clock
from simroute.model.place import Network
from simroute.model.request import Side
from simroute.support import limits

_SHOPS: Schema = {"id": "text", **place_columns(), "service": "duration"}
_FREQUENCIES: Schema = {"shop": "text", "frequency": "number", "cost": "number", "size": "number"}
_SHOP_LIMIT = limits.TRIP_REQUESTS._replace(what="shops", advice="Split the chain by area.")


class Source(NamedTuple):
    file: File
    options: TableOptions


def read_shops(
    shops: Source,
    frequencies: Source,
    network: Network,
    service: float,
    offered: Collection[int],
    clock: Clock | None = None,
) -> tuple[dict[str, Side], Supplies]:
    """The shops in order of id, and their supplies. Each needs one of the `offered` frequencies.

    `service` is the time to unload where the table gives none.
    """
    table = read_table(shops.file, _SHOPS, shops.options, _SHOP_LIMIT)
    table.require("id")
    ids, sides = table.ids(), _sides(table, network, service, clock)
    supplies = _read_supplies(frequencies, ids)
    for row in sides:
        if not supplies[ids[row]].keys() & offered:
            times = " or ".join(map(str, sorted(offered)))
            problem = f"{frequencies.file} has no row for shop {quoted(ids[row])} with frequency"
            raise table.error(row, "id", f"{problem} {times}, so no pattern suits it.")
    return {ids[row]: sides[row] for row in in_order(ids) if row in sides}, supplies


def _sides(table: Table, network: Network, service: float, clock: Clock | None) -> dict[int, Side]:
    """By row, less those that the network drops."""
    places = Places(table, network)
    if not places.given():
        raise table.missing("column for a place, such as x and y", "x")
    services = durations_of(table, clock).durations("service", service).tolist()
    sides = {}
    for row, place in enumerate(places.read()):
        if place is None:
            name = next(name for name in place_columns() if name in table)
            raise table.error(row, name, "this cell is empty, so the shop has no place.")
        if not places.dropped[row]:
            sides[row] = Side(place, service=services[row])
    places.report("shops")
    if not sides:
        raise table.error(None, None, "there are no shops. Add a row for each.")
    return sides


def _read_supplies(source: Source, ids: Collection[str]) -> Supplies:
    table = read_table(source.file, _FREQUENCIES, source.options, limits.REQUESTS)
    table.require(*_FREQUENCIES)
    times = table.numbers("frequency", least=1)
    table.refuse(times % 1 != 0, "frequency", "{} is not a whole number.")
    costs, sizes = (table.numbers(name, least=0).tolist() for name in ("cost", "size"))
    supplies: dict[str, dict[int, Supply]] = {id: {} for id in ids}
    lines: dict[tuple[str, int], int] = {}
    for row, (id, frequency) in enumerate(zip(table.texts("shop"), map(int, times), strict=True)):
        if id not in supplies:
            hint = suggestion(id, ids) if len(ids) <= 20 else "Add it to the table of shops."
            raise table.error(row, "shop", f"there is no shop {quoted(id)}. {hint}")
        if (line := lines.setdefault((id, frequency), table.lines[row])) != table.lines[row]:
            problem = f"shop {quoted(id)} already has frequency {frequency} on line {line}."
            raise table.error(row, "frequency", problem)
        supplies[id][frequency] = Supply(costs[row], sizes[row])
    return supplies
