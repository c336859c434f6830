"""What a scenario reads from its files, once for all of its days."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from typing import Any

from simroute.errors import InputError
from simroute.formats.demand.requests import RequestTable, with_size_columns
from simroute.formats.networks.osm import Sites
from simroute.formats.tables.options import TableOptions
from simroute.formats.time.calendar import assumed, titled_unit, with_days
from simroute.formats.time.clock import Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.vehicles.fleet import dimensions_in
from simroute.model.place import Network, Place
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.network.roads import Roads
from simroute.scenario.build.sites import sites_of
from simroute.scenario.schema.demand import BenchmarkTable, ModelTable, TableDemand
from simroute.scenario.schema.demand_keys import FileDemand
from simroute.scenario.schema.document import Document
from simroute.scenario.schema.keys import KeyReader, clock_keys
from simroute.scenario.schema.networks import PlaneTable, RoadsTable, SphereTable
from simroute.scenario.schema.scenario_file import FORMAT, ScenarioFile
from simroute.support.arrays import Ints
from simroute.support.doubts import doubt, refused_together
from simroute.support.garbage import rarely_collected
from simroute.support.notices import warn
from simroute.support.options import OptionError, validate
from simroute.support.units import METRES, DistanceUnit, TimeUnit, Units

# Where tables differ on the clock, the earlier one here gives the scenario's.
_TABLES = ("demand", "fleet", "technicians", "chargers", "network", "forecast")
# What takes long to read, and the tables of a scenario that it depends on.
_READ_FROM = {
    "network": {"network"},
    "demand_columns": {"demand"},
    "request_table": {"demand", "network", "depots"},
    "history": {"demand", "network", "forecast"},
}
_DAILY_KEYS = {
    *("shift", "announced", "breaks", "last_pickup", "lunch", "absences"),
    *("traffic", "rate", "hot_spots", "destinations"),
}


class Inputs:
    """Keys are read twice: at once to check them, and again when the files have given the clock."""

    def __init__(self, document: Document) -> None:
        self.document = document
        content = document.content
        entries = [content.get(name) for name in _TABLES]
        tables = [t for entry in entries for t in (entry if isinstance(entry, list) else [entry])]
        self._stated = [clock_keys(table) for table in (content, *tables)]
        self.keys = KeyReader(document.folder, Clock.stated(*self._stated), None, final=False)
        with document.blaming():
            document.check_format(FORMAT)
            self.written = validate(ScenarioFile, content, self.keys)
            """The tables, whose times and speeds are not yet in the scenario's units."""
            demand = self.written.demand
            self._check_model()
            self._vroom = demand.open_vroom() if isinstance(demand, BenchmarkTable) else None
        if self._vroom:
            self._stated[1] = self._vroom.clock_keys
        self.is_daily = isinstance(demand, FileDemand) and demand.is_daily
        self._tables: dict[Clock, ScenarioFile] = {}
        self._doubts: list[InputError] = []
        self.are_cross_checked = False
        self.effective_keys: set[str] = set()
        """Those of the settings that are known to have an effect."""

    def take_over(self, other: "Inputs", changed: str) -> None:
        """Reuse what was read for a scenario that differs only in the table `changed`."""
        kept = (name for name, tables in _READ_FROM.items() if changed not in tables)
        vars(self).update({name: vars(other)[name] for name in kept if name in vars(other)})

    def reading(self) -> AbstractContextManager[None]:
        """Refuses all doubts of the files together, however long ago they were read."""
        return refused_together(self._doubts, self.document.locate)

    def tables(self, clock: Clock) -> ScenarioFile:
        if clock not in self._tables:
            keys = KeyReader(self.document.folder, clock, self._distance_unit, final=True)
            with self.document.blaming():
                self._tables[clock] = validate(ScenarioFile, self.document.content, keys)
        return self._tables[clock]

    @cached_property
    @rarely_collected()
    def demand_columns(self) -> TimeColumns | None:
        demand, zero = self._file_demand, Clock.stated(*self._stated[:2]).zero
        return demand.open(zero) if demand else None

    @cached_property
    def fleet_columns(self) -> dict[str, TimeColumns]:
        """By the key of the table that names the file, such as `fleet.0`."""
        zero = Clock.stated(*self._stated).zero
        opened = {key: table.open(zero) for key, table in self.written.fleets().items()}
        return {key: columns for key, columns in opened.items() if columns}

    @cached_property
    def clock(self) -> Clock:
        stated = Clock.stated(*self._stated)
        first = Clock.stated(*self._stated[:2])
        if self.demand_columns and self.demand_columns.has_clock_times:
            # Another table's time_zero is only its own, or it would move the requests' times.
            stated = replace(stated, zero=first.zero)
        elif self.written.forecast.time_zero and not any(k.time_zero for k in self._stated[:-1]):
            stated = stated.on(None)
        clock = with_days(
            replace(stated, unit=self._time_unit(), daily=self.is_daily), self._columns
        )
        if clock.zero.day is None:
            clock = clock.on(self.keys.first_day)
        self._warn_of_clocks(clock)
        return clock

    @cached_property
    def has_calendar(self) -> bool:
        """Whether its times are times of day, and not just numbers."""
        on_clock = self.keys.has_clock_times or any(t.has_clock_times for t in self._columns)
        return on_clock or self._spans_dates or any(keys.time_zero for keys in self._stated)

    def units(self, clock: Clock) -> Units:
        """What the numbers of a day with this clock mean."""
        network, table, unit = self.network, self.written.network, clock.unit
        distance_unit, crs = self._distance_unit or getattr(network, "distance_unit", None), None
        if isinstance(network, Roads):
            crs = network.crs or None
        on_earth = distance_unit or not isinstance(network, Roads)
        if table.is_in_seconds and on_earth and table.speed is None:
            unit = unit or "seconds"
        zone = next((keys.time_zone for keys in self._stated if keys.time_zone), None)
        return Units(
            unit, distance_unit, clock.zero_text() if self.has_calendar else None, zone, crs
        )

    @cached_property
    def benchmark(self) -> Problem | None:
        """The problem as its file has it, when the demand is one."""
        demand = self.written.demand
        if not isinstance(demand, BenchmarkTable):
            return None
        # A run's record of its scenario spells out the default network.
        vroom, has_network = self._vroom, vars(self.written.network) != vars(PlaneTable())
        if has_network and not (vroom and vroom.matrices is None):
            raise OptionError("network", "a benchmark file brings its own. Remove this table.")
        if not vroom:
            return demand.read()
        for key, own in (("time_unit", "seconds"), ("time_zero", vroom.clock_keys.time_zero)):
            if own and getattr(self.written, key) not in (None, own):
                raise OptionError(key, f'that of the VROOM problem is "{own}". Remove this key.')
        if vroom.matrices:
            return vroom.to_play()
        if not has_network:
            raise OptionError("network", "is missing, and the VROOM problem has no matrix.")
        return vroom.to_play(self._network_of(vroom.sites), METRES[self._distance_unit or "m"])

    @cached_property
    def network(self) -> Network:
        if self.benchmark:
            return self.benchmark.network
        return self._network_of(lambda: sites_of(self.written, (c.table for c in self._columns)))

    def _network_of(self, sites: Callable[[], Sites]) -> Network:
        network = self.tables(self.clock).network.build(self.clock, self._distance_unit, sites)
        expected, found = self._distance_unit, getattr(network, "distance_unit", None)
        if expected and found not in (None, expected):
            problem = f'the streets\' lengths are in "{found}". Set it to that, not "{expected}".'
            doubt(OptionError("distance_unit", problem))
        return network

    @cached_property
    def depots(self) -> dict[str, Place]:
        depots, network = {}, self.network
        if self.benchmark and not self.written.depots:
            homes = dict.fromkeys(vehicle.home for vehicle in self.benchmark.vehicles)
            return {str(number): home for number, home in enumerate(homes, 1)}
        for index, table in enumerate(self.written.depots):
            with self.document.blaming(key := f"depots.{index}"):
                if (place := table.find(network, key)) is None:
                    raise OptionError(key, "give x and y, lat and lon, or place.")
                if table.id in depots:
                    raise OptionError(f"{key}.id", f'there are two depots "{table.id}".')
            depots[table.id] = place
        return depots

    @cached_property
    @rarely_collected()
    def request_table(self) -> RequestTable:
        demand, columns = self.tables(self.clock).demand, self.demand_columns
        assert isinstance(demand, FileDemand)
        assert columns
        return demand.read(columns, self.network, self.clock, bool(self.depots))

    @cached_property
    def rows_by_date(self) -> dict[int, Ints]:
        """The rows of the demand's table by date if its days are separate, and else under 0."""
        days = self.request_table.rows_by_day()
        if self.is_daily and not days:
            raise InputError.at(self.request_table.table.file, "has no requests, and so no days.")
        return days

    @property
    def rows_left_out(self) -> int:
        """Of the demand's table, over all its days."""
        if self.demand_columns is None:
            return 0
        return int(self.request_table.chosen.sum()) - len(self.request_table.rows)

    @cached_property
    @rarely_collected()
    def history(self) -> list[list[Request]]:
        demand = self.tables(self.clock).demand
        service = demand.service if isinstance(demand, TableDemand) else 0.0
        return self.written.forecast.read(self.network, self.clock, self._file_demand, service)

    def as_written(self, resolved: dict[str, Any]) -> dict[str, Any]:
        """Resolved tables, in which those with a clock of their own keep the user's numbers.

        Clock times that repeat each day stay as they are written too, since numbers would not.
        """

        def restored(table: Any, model: object, raw: Any) -> Any:
            if isinstance(model, tuple):
                raws = [raw] if isinstance(raw, dict) else raw or ()
                return tuple(map(restored, table, model, raws))
            own = self.clock.for_table(model) if isinstance(model, TableOptions) else self.clock
            if own.scale == 1 and own.own_start == 0:
                daily = _DAILY_KEYS & set(raw or ()) if self.keys.has_clock_times else ()
                return table | {key: raw[key] for key in table if key in daily}
            files = ("file", "nodes", "edges", "frequencies", "day", "crs")
            return {k: table[k] if k in files else raw[k] for k in table if k in raw or k in files}

        models, content = self.written, self.document.content
        return resolved | {
            name: restored(resolved[name], getattr(models, name), content.get(name))
            for name in (*_TABLES, "uncertainty")
        }

    @cached_property
    def _file_demand(self) -> FileDemand | None:
        """A demand that is a table, in which a column may be named after a capacity's dimension."""
        if not isinstance(demand := self.written.demand, FileDemand):
            return None
        capacities = [table.capacity for table in self.written.fleets().values()]
        names = [name for each in capacities if isinstance(each, dict) for name in each]
        names += [
            n for columns in self.fleet_columns.values() for n in dimensions_in(columns.table)
        ]
        return with_size_columns(demand, demand.file, names)

    @property
    def _columns(self) -> list[TimeColumns]:
        return [*filter(None, [self.demand_columns]), *self.fleet_columns.values()]

    @property
    def _spans_dates(self) -> bool:
        return bool(self.demand_columns and self.demand_columns.spans_dates and not self.is_daily)

    @property
    def _streets_in_seconds(self) -> bool:
        """Whether the network is timed in seconds, and has no speed in an unknown unit of time."""
        table = self.written.network
        return table.is_in_seconds and (table.speed is None or self.keys.speed_unit is not None)

    @cached_property
    def _distance_unit(self) -> DistanceUnit | None:
        """As far as it is known before the network is read."""
        table, stated = self.written.network, self.written.distance_unit
        if isinstance(table, SphereTable):
            if stated not in (None, "km"):
                raise OptionError("distance_unit", 'distances on a sphere are in "km".')
            return "km"
        if self._vroom and self._vroom.matrices:
            if stated not in (None, "m"):
                raise OptionError("distance_unit", 'distances in a VROOM problem are in "m".')
            return "m"
        if isinstance(table, RoadsTable) or table.is_in_seconds:
            return stated or ("m" if self.keys.has_distances else None)
        return stated or self.keys.speed_unit

    def _check_model(self) -> None:
        model, advice = self.document.model, "Pass it from Python, as in run(scenario, model=...)."
        if self.written.model and not model:
            raise OptionError("model", f'this needs the model "{self.written.model}". {advice}')
        draws_requests = model is not None and "requests" in model.methods
        if isinstance(self.written.demand, ModelTable) and not draws_requests:
            raise OptionError("demand.kind", f"this needs a model with requests(rng). {advice}")
        if draws_requests and not isinstance(self.written.demand, ModelTable):
            raise OptionError("demand.kind", "has no effect, since the model draws the requests.")

    def _time_unit(self) -> TimeUnit | None:
        keys, tables = self.keys, self._columns
        if confirmed := Clock.stated(*self._stated[:2]).unit:
            return confirmed
        in_tables = self._spans_dates or any(columns.has_units for columns in tables)
        stated, titled = Clock.stated(*self._stated).unit, titled_unit(tables)
        unit = stated or titled
        mixed_titles = not unit and any(columns.titled_units for columns in tables)
        if not (in_tables or keys.has_units or mixed_titles):
            return unit
        unit = unit or ("seconds" if self._streets_in_seconds and not in_tables else "minutes")
        plain = keys.has_plain_numbers or any(columns.has_plain_numbers for columns in tables)
        if plain or not (keys.speed_unit or self._streets_in_seconds or stated):
            warn(f"{self.document.name}: {assumed(unit)}")
        return unit

    def _warn_of_clocks(self, clock: Clock) -> None:
        name, top = self.document.name, self._stated[0]
        if not top.time_unit and len({k.time_unit for k in self._stated} - {None}) > 1:
            warn(
                f"{name}: its tables differ in time_unit. Each counts its own numbers by its own, "
                f"and results are in {clock.unit}. Set time_unit at the top to confirm that."
            )
        if not top.time_zero and any(clock.for_table(k).own_start for k in self._stated[1:]):
            warn(
                f"{name}: its tables differ in time_zero. Each counts its numbers from its own, "
                f"and results count from {clock.zero_text()}. Set time_zero at the top to confirm."
            )
        local = self.keys.has_local_times or clock.zero.seconds
        local = local or any(columns.has_local_times for columns in self._columns)
        if local and clock.seen_offsets and not any(offset for _, offset in clock.seen_offsets):
            problem = "some times are in UTC, and others are clock times with no zone."
            advice = 'Set it at the top to the place\'s zone, such as "Europe/Zurich", or to "UTC".'
            doubt(InputError.at(name, f"{problem} {advice}", field="time_zone"))
