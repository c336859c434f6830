"""Tables read on their own, as a scenario reads them together."""

from simroute.formats.demand.requests import RequestTable, open_requests
from simroute.formats.tables.options import DEFAULT_OPTIONS
from simroute.formats.time.calendar import own_clock
from simroute.formats.time.times import Times
from simroute.formats.vehicles.fleet import open_vehicles, vehicles_in


def read_requests(path, network, options=DEFAULT_OPTIONS):
    columns = open_requests(path, options)
    table = RequestTable(columns, network, own_clock(columns))
    return table.requests(table.rows)


def read_vehicles(path, network, template, depots, options=DEFAULT_OPTIONS):
    columns = open_vehicles(path, options)
    times = Times(columns, own_clock(columns))
    return [vehicle for _, vehicle in vehicles_in(times, network, template, depots)]
