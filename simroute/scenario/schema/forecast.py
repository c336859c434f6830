"""The `[forecast]` table."""

from typing import Literal, Self

from pydantic import model_validator

from simroute.errors import InputError
from simroute.formats.demand.history import read_history
from simroute.formats.demand.requests import column_kind
from simroute.formats.tables.grid import open_grids
from simroute.formats.tables.header import with_titles_in
from simroute.formats.tables.options import RowOptions
from simroute.formats.time.clock import Clock
from simroute.model.place import Network
from simroute.model.request import Request
from simroute.scenario.schema.values import Table, TableFile
from simroute.support.doubts import doubt, noted
from simroute.support.notices import collected, warn
from simroute.support.options import OptionError
from simroute.support.quantities import Amount

# What a history shares with the demand's table, whatever program wrote it.
_ALWAYS_SHARED = {"time_unit", "time_zero", "time_zone", "bad_rows", "area", "ignore"}
_SHARED_IF_FITTING = {"decimal", "date_order", "encoding", "timestamps", "where"}


class ForecastTable(RowOptions, Table):
    kind: Literal["history", "earlier-days", "generator", "none"] | None = None
    """When absent: `history` if there is a file, else the generator's own if there is one."""
    file: TableFile | None = None
    noise: Amount = 0.0
    """Makes each region's rate wrong, by a factor with this standard deviation."""
    shift: Amount = 0.0
    """Moves each region this far, in the units of the coordinates."""

    @model_validator(mode="after")
    def _check_file(self) -> Self:
        if self.kind == "earlier-days" and self.file:
            raise OptionError("file", "earlier days come from the demand's table. Remove this key.")
        return self

    def read(
        self, network: Network, clock: Clock, like: RowOptions | None, service: float
    ) -> list[list[Request]]:
        """The history's days. It is read `like` the demand's table, as far as that fits it."""
        if self.file is None:
            raise OptionError("forecast.file", "is missing.")
        options = self.options_like(like)
        fuller = options._with(like, _SHARED_IF_FITTING) if like else options
        try:
            with collected() as notices, noted() as doubts:
                days = read_history(self.file, network, fuller, clock, service)
        except InputError:
            if fuller == options:
                raise
            days = read_history(self.file, network, options, clock, service)
        else:
            for notice in notices:
                warn(notice)
            for each in doubts:
                doubt(each)
        if not any(days):
            raise InputError.at(self.file, "has no requests, so nothing can be learned from it.")
        return days

    def options_like(self, like: RowOptions | None) -> Self:
        """With the clock of the demand's table, and those of its titles that the history has."""
        if like is None or self.file is None:
            return self
        options = self._with(like, _ALWAYS_SHARED)
        if renamed := {n: title for n, title in like.columns.items() if column_kind(n)}:
            renamed = with_titles_in(open_grids(self.file, self), renamed)
        return options.model_copy(update={"columns": renamed | self.columns})

    def _with(self, other: RowOptions, keys: set[str]) -> Self:
        shared = (keys & other.model_fields_set) - self.model_fields_set
        return self.model_copy(update={key: getattr(other, key) for key in shared})
