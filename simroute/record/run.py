"""A finished run: its log, and whatever else it takes to audit and replay it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from simroute.files import PathLike
from simroute.record.metrics import measure
from simroute.record.storage import TABLES, Header, write_run


@dataclass(frozen=True)
class Run:
    """The record of one day. docs/results.md describes every table."""

    name: str
    policy: str
    seed: int
    complete: bool
    """False when the run was interrupted, or its policy failed."""
    scenario: Mapping[str, Any] = field(repr=False)
    physics: Mapping[str, Any] = field(repr=False)
    events: pl.DataFrame = field(repr=False)
    requests: pl.DataFrame = field(repr=False)
    vehicles: pl.DataFrame = field(repr=False)
    plans: pl.DataFrame = field(repr=False)
    decisions: pl.DataFrame = field(repr=False)
    potentials: pl.DataFrame = field(repr=False)
    links: pl.DataFrame = field(repr=False)
    streets: pl.DataFrame = field(repr=False)
    paths: pl.DataFrame = field(repr=False)
    yardsticks: Mapping[str, float] = field(default_factory=dict, repr=False)
    """Figures to hold the run against, which its log cannot give. They join its metrics."""

    @cached_property
    def metrics(self) -> dict[str, float]:
        return {**measure(self), **self.yardsticks}

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write the run folder, all at once."""
        header = {name: getattr(self, name) for name in (*Header.model_fields, "metrics")}
        write_run(folder, header, {name: getattr(self, name) for name in TABLES}, overwrite)
