"""A scenario's vehicles: all of them, and the shifts that begin on one date."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import inf
from typing import Any

from simroute.formats.time.clock import Clock
from simroute.formats.time.times import Times
from simroute.formats.vehicles.fleet import begins_on, vehicle_count
from simroute.model.place import DEPOT, has_distances
from simroute.model.terms import Charger
from simroute.model.vehicle import Vehicle
from simroute.scenario.build.duties import Duties
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.build.spelling import Spelling
from simroute.scenario.schema.chargers import chargers_of
from simroute.scenario.schema.demand import BenchmarkTable
from simroute.scenario.schema.demand_keys import Application
from simroute.scenario.schema.dimensions import Dimensions
from simroute.scenario.schema.fleet import DepotTable, FleetTable
from simroute.support import limits
from simroute.support.options import OptionError


class Fleet:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._duties = inputs, Duties(inputs)
        self._by_clock: dict[Clock, list[Vehicle]] = {}

    @cached_property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """Each vehicle once, whatever the dates on which it works."""
        first: dict[str, Vehicle] = {}
        for vehicle in self.spelling.fleet:
            first.setdefault(vehicle.id, vehicle)
        return tuple(first.values())

    @cached_property
    def dimensions(self) -> Dimensions:
        return Dimensions(self.rows)

    @cached_property
    def spelling(self) -> Spelling:
        named = tuple(map(self.dimensions.of_vehicle, self.rows))
        return Spelling(named)

    @cached_property
    def rows(self) -> list[Vehicle]:
        """As they are written. A roster has several rows for one vehicle."""
        inputs, demand = self._inputs, self._inputs.tables(self._inputs.clock).demand
        if inputs.benchmark and isinstance(demand, BenchmarkTable) and not inputs.written.fleets():
            return self._with_rules(demand.adapt(inputs.benchmark, 0).vehicles)
        groups = list(self._groups(inputs.clock))
        ids = Counter(id for vehicles in groups for id in dict.fromkeys(v.id for v in vehicles))
        limits.VEHICLES.check(len(ids), inputs.document.name, field="fleet")
        if not ids and not isinstance(demand, Application):
            raise OptionError("fleet", "there are no vehicles. Add [[fleet]] with count or file.")
        for id, count in ids.items():
            if count > 1:
                raise OptionError("fleet", f'there are {count} vehicles "{id}". Ids must differ.')
        rows = [vehicle for vehicles in groups for vehicle in vehicles]
        for key in () if has_distances(inputs.network) else ("max_distance", "battery"):
            if any(getattr(row, key) < inf for row in rows):
                problem = "the matrix has only times. Give it distances, or a speed in [network]."
                raise OptionError(f"fleet.{key}", problem)
        return rows

    @property
    def has_dates(self) -> bool:
        """Whether some vehicles work only on certain dates or days of the week."""
        inputs = self._inputs
        return any(
            t.weekdays or t.has_logged_duties for t in inputs.written.fleets().values()
        ) or any(
            columns.has_dates or "weekdays" in columns.table
            for columns in inputs.fleet_columns.values()
        )

    def shifts_on(self, clock: Clock) -> list[Vehicle]:
        """Those that begin on the date that a clock reads, as `Clock.days_later` sets it."""
        if clock not in self._by_clock:
            shifts = (shift for group in self._groups(clock) for shift in group)
            named = map(self.dimensions.of_vehicle, shifts)
            self._by_clock[clock] = list(map(self.spelling.of_vehicle, named))
        return self._by_clock[clock]

    def _groups(self, clock: Clock) -> Iterator[list[Vehicle]]:
        """Each table's vehicles. Those with no id are numbered alike on every date."""
        inputs, earlier = self._inputs, 0
        unit = inputs.units(clock).distance_unit
        for key, table in inputs.tables(clock).fleets().items():
            columns = inputs.fleet_columns.get(key)
            times = Times(columns, clock) if columns else None
            if table.from_log:
                vehicles = self._from_log(table, key, earlier, clock)
            else:
                vehicles = table.build(inputs.network, inputs.depots, key, earlier, times, unit)
            works = times or begins_on(table.weekdays, table.shift[0], clock)
            yield self._with_rules(vehicles if works else ())
            earlier += vehicle_count(columns.table) if columns else table.count or 0

    def _from_log(self, table: FleetTable, key: str, earlier: int, clock: Clock) -> list[Vehicle]:
        """With no place or depot, they start where the log has work, and need not go back."""
        inputs = self._inputs
        if not inputs.demand_columns:
            raise OptionError(f"{key}.from_log", "there is no log, since [demand] has no table.")
        template = table.template(inputs.network, inputs.depots, key)
        own = None if template.place == DEPOT else template.place
        if not (own or template.end):
            template = template._replace(returns=False)
        if table.count is None:
            shifts = [
                template._replace(id=id, place=own or place, shift_start=start, shift_end=end)
                for id, start, end, place in self._duties.on(clock)
            ]
        else:
            places = enumerate(self._duties.start_places(key, table.count), earlier + 1)
            shifts = [template._replace(id=f"v{n}", place=own or place) for n, place in places]
        return [table.under_contract(shift, key) for shift in shifts]

    def _with_rules(self, vehicles: Iterable[Vehicle]) -> list[Vehicle]:
        """With the terms that the depots, the chargers and `[rules]` give to every vehicle."""
        inputs, file = self._inputs, self._inputs.tables(self._inputs.clock)
        depots = {inputs.depots[depot.id]: _terms_of(depot) for depot in file.depots}
        of_all: dict[str, Any] = {"one_origin": True} if file.rules.one_origin else {}
        electric: dict[str, Any] = {"chargers": self._chargers}
        return [
            v._replace(
                **of_all | depots.get(v.depot or DEPOT, {}) | (electric if v.battery < inf else {})
            )
            for v in vehicles
        ]

    @cached_property
    def _chargers(self) -> tuple[Charger, ...]:
        inputs = self._inputs
        return chargers_of(inputs.tables(inputs.clock).chargers, inputs.network, inputs.clock)


def _terms_of(depot: DepotTable) -> dict[str, Any]:
    """What a depot means for its vehicles."""
    setup = {"depot_setup": depot.setup} if depot.setup else {}
    return setup | (
        {"loading_time": depot.loading, "bays": depot.bays or inf} if depot.loading else {}
    )
