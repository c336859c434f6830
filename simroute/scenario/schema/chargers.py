"""The `[[chargers]]` tables."""

from collections.abc import Sequence
from math import inf
from typing import Self

from pydantic import model_validator

from simroute.errors import InputError
from simroute.formats.tables.options import TableOptions
from simroute.formats.time.clock import Clock
from simroute.formats.vehicles.chargers import chargers_in, open_chargers
from simroute.model.place import Network
from simroute.model.terms import Charger
from simroute.scenario.schema.values import Located, TableFile
from simroute.support.options import OptionError
from simroute.support.quantities import Count, Power


class ChargerTable(TableOptions, Located):
    """A place to charge at, or a file of them."""

    id: str | None = None
    file: TableFile | None = None
    rate: Power | None = None
    """The energy that each plug gives in a unit of time."""
    plugs: Count | None = None
    """How many vehicles can charge at once. By default any number."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_place = any(value is not None for value in (self.x, self.lat, self.place))
        if has_place == (self.file is not None):
            raise ValueError("give either file, or one of x and y, lat and lon, and place")
        if self.file is None and self.rate is None:
            raise OptionError(
                "rate", 'is missing. Give the energy for each unit of time, or "50 kW".'
            )
        if self.file is not None and self.id is not None:
            raise OptionError("id", "the chargers of a file have their ids in its column id.")
        return self

    def build(self, network: Network, clock: Clock, key: str) -> list[Charger]:
        plugs = self.plugs or inf
        if self.file is not None:
            return chargers_in(open_chargers(self.file, self), network, clock, self.rate, plugs)
        try:
            place = self.find(network, key)
        except OptionError:
            raise
        except InputError as error:
            raise OptionError(key, str(error)) from None
        assert place
        assert self.rate
        return [Charger(self.id or "", place, self.rate, plugs)]


def chargers_of(
    tables: Sequence[ChargerTable], network: Network, clock: Clock
) -> tuple[Charger, ...]:
    """Those without an id are called `c1`, `c2` and so on, by their place in the list."""
    chargers: dict[str, Charger] = {}
    for number, table in enumerate(tables):
        for charger in table.build(network, clock, key := f"chargers.{number}"):
            if (id := charger.id or f"c{len(chargers) + 1}") in chargers:
                raise OptionError(key, f'there are two chargers "{id}". Ids must differ.')
            chargers[id] = charger._replace(id=id)
    return tuple(chargers.values())
