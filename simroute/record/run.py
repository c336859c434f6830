"""A finished run: its log, and whatever else it takes to audit and replay it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import polars as pl

from simroute.record.metrics.catalogue import METRICS, Figures
from simroute.record.metrics.event_arrays import EventArrays
from simroute.record.metrics.measure import measure
from simroute.record.metrics.outcomes import outcomes_of
from simroute.record.metrics.shifts import Shift, shifts_of
from simroute.record.metrics.summary import summary
from simroute.record.parts import as_parts
from simroute.record.storage import EXTRAS, TABLES, Header, write_run
from simroute.support.files import PathLike
from simroute.support.summaries import as_html, as_text
from simroute.support.units import Units

TRACE_COLUMNS = {"time": pl.Float64, "name": pl.String, "value": pl.Float64, "label": pl.String}


@dataclass(frozen=True)
class Run:
    """The record of one day. It prints as a summary."""

    name: str
    """The scenario's name."""
    policy: str
    """The policy's name."""
    seed: int
    """The seed of the day."""
    complete: bool
    """False when the run was interrupted, or its policy failed."""
    scenario: Mapping[str, Any] = field(repr=False)
    """Every key of the scenario, with the defaults filled in. `simroute.run` takes it."""
    physics: Mapping[str, Any] = field(repr=False)
    """The network's kind and speed, and the rules and kinds of chance that were in force."""
    events: pl.DataFrame = field(repr=False)
    """The log: a row for each event, in order."""
    requests: pl.DataFrame = field(repr=False)
    """A row for each request, with its terms."""
    vehicles: pl.DataFrame = field(repr=False)
    """A row for each vehicle, with the terms of its first shift."""
    plans: pl.DataFrame = field(repr=False)
    """A row for each change of one vehicle's route."""
    decisions: pl.DataFrame = field(repr=False)
    """A row for each decision, with the seconds that the policy took."""
    potentials: pl.DataFrame = field(repr=False)
    """A row for each site of the forecast, with its share of the requests."""
    links: pl.DataFrame = field(repr=False)
    """A row for each street, or for each entry of a matrix that was driven."""
    streets: pl.DataFrame = field(repr=False)
    """On roads, the shape of each street."""
    paths: pl.DataFrame = field(repr=False)
    """On roads, the way that each leg took."""
    yardsticks: Mapping[str, float] = field(default_factory=dict, repr=False)
    """Figures to hold the run against, which its log cannot give. They join its metrics."""
    request_extras: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    """By `id`, the columns of the user's table that were not used, as text."""
    vehicle_extras: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    """By `id`, the columns of the fleet's table that were not used, as text."""
    trace: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(schema=TRACE_COLUMNS), repr=False
    )
    """What the policy recorded of its own workings: by `name`, a `value` or else a `label`."""
    matrix: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    """The legs between the places of a matrix, for the explanation of losses."""
    later_shifts: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    """A row for each shift after a vehicle's first, with the columns of `vehicles`."""
    chargers: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    """A row for each charger."""
    parts: pl.DataFrame = field(default_factory=pl.DataFrame, repr=False)
    """A row for each part of a split request, with the id of the whole as `request`."""
    given_metrics: Mapping[str, float | None] = field(default_factory=dict, repr=False)
    """The metrics that are not read from the log: the user's own, and any that were saved."""

    @cached_property
    def shifts(self) -> pl.DataFrame:
        """A row for each shift. The nth `shift_start` of a vehicle begins its nth row."""
        later = self.later_shifts
        return pl.concat([self.vehicles, later]) if later.height else self.vehicles

    @cached_property
    def by_part(self) -> "Run":
        """The same run with each part as a request of its own, beside the wholes."""
        if not self.parts.height:
            return self
        events, plans = as_parts(self.events, self.plans)
        requests = pl.concat([self.requests, self.parts.drop("request")])
        return replace(self, events=events, plans=plans, requests=requests, parts=pl.DataFrame())

    @cached_property
    def units(self) -> Units:
        """What the run's times and distances mean."""
        return Units.of(self.scenario)

    @property
    def has_distances(self) -> bool:
        """False on a matrix of times alone, whose legs only have a cost for their length."""
        return bool(self.physics.get("distances", True))

    @property
    def date(self) -> str | None:
        """Which of a table's separate days it is."""
        day = self.scenario.get("demand", {}).get("day")
        return None if day is None else str(day)

    @cached_property
    def event_arrays(self) -> EventArrays:
        """The log, as the metrics read it."""
        return EventArrays(self.events)

    @cached_property
    def outcomes(self) -> pl.DataFrame:
        """What became of each request, in the order of `requests`."""
        return outcomes_of(self.requests, self.event_arrays)

    @cached_property
    def work(self) -> list[Shift]:
        """What was done in each shift, in the order of `shifts`."""
        return shifts_of(self.shifts, self.by_part.event_arrays, self.outcomes, self.units)

    @cached_property
    def metrics(self) -> Figures:
        """Every metric by name. One with nothing to measure is None."""
        measured = measure(self) if METRICS.keys() - self.given_metrics.keys() else {}
        return {**measured, **self.yardsticks, **self.given_metrics}

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write the run folder, all at once.

        Args:
            folder: Where to write it.
            overwrite: Whether to replace an earlier run there.
        """
        header = {name: getattr(self, name) for name in Header.model_fields}
        names = [*TABLES, *(name for name in EXTRAS if getattr(self, name).height)]
        write_run(folder, header, {name: getattr(self, name) for name in names}, overwrite)

    @property
    def _title(self) -> str:
        day = f", day {self.date}" if self.date else ""
        state = "" if self.complete else ", incomplete"
        return f"{self.name}{day}, policy {self.policy}, seed {self.seed}{state}"

    def __str__(self) -> str:
        return as_text(self._title, summary(self.metrics, self.units))

    def _repr_html_(self) -> str:
        return as_html(self._title, summary(self.metrics, self.units))
