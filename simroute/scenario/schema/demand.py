"""The `[demand]` table."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from simroute.applications.helicopter.generator import Shuttles
from simroute.demand.benchmark import announce_late, as_collection, with_random_sizes
from simroute.demand.fruitful import FruitfulRegions
from simroute.demand.poisson import PoissonDemand
from simroute.formats.benchmarks import Benchmark, read_problem
from simroute.formats.demand.requests import RequestTable
from simroute.formats.json_files import is_json
from simroute.formats.text import read_text
from simroute.formats.time.clock import Clock
from simroute.formats.time.time_columns import TimeColumns
from simroute.formats.vroom.problem import VroomFile
from simroute.model.place import Network
from simroute.model.problem import Problem
from simroute.network.plane import Rounding
from simroute.scenario.schema.demand_keys import Application, DemandKeys, FileDemand
from simroute.scenario.schema.field_service import FieldServiceTable, JobsTable
from simroute.scenario.schema.shops import ShopsTable
from simroute.scenario.schema.values import File
from simroute.support.options import OptionError, Share
from simroute.support.quantities import Duration, Factor, PositiveTimeLimit, TimeLimit


class TableDemand(FileDemand):
    kind: Literal["table"]
    service: Duration = 0.0
    """The time at each stop away from the depot, for rows that give none."""
    scale: Factor = 1.0
    """So many times the table's requests. Those that are added are like the others."""

    def read(
        self, columns: TimeColumns, network: Network, clock: Clock, has_depot: bool
    ) -> RequestTable:
        return RequestTable(columns, network, clock, has_depot=has_depot, service=self.service)


class FruitfulTable(FruitfulRegions, DemandKeys):
    kind: Literal["fruitful-regions"]


class PoissonTable(PoissonDemand, DemandKeys):
    kind: Literal["poisson"]


class ShuttlesTable(Shuttles, Application):
    kind: Literal["shuttles"]


class ModelTable(DemandKeys):
    """The requests are those of a model that is passed from Python."""

    kind: Literal["model"]


class BenchmarkTable(DemandKeys):
    """A benchmark or VROOM file. It gives the network too, and the fleet if there is no other."""

    kind: Literal["benchmark"]
    file: File
    rounding: Rounding | None = None
    dynamism: Share | None = None
    """The share of requests announced after the start. When absent, times are the file's own."""
    horizon: PositiveTimeLimit | None = None
    """The last time at which `dynamism` announces a request."""
    cutoff: TimeLimit | None = None
    """Requests that the file announces later than this are known from the start."""
    collect: bool | None = None
    """Whether deliveries become collections. By default a benchmark's do, if any comes late."""
    random_sizes: bool = False

    def read(self) -> Benchmark:
        return read_problem(self.file, self.rounding)

    def open_vroom(self) -> VroomFile | None:
        """The file, if it is a VROOM problem."""
        if not is_json(text := read_text(self.file), self.file):
            return None
        if self.rounding:
            raise OptionError("demand.rounding", "the legs of a VROOM problem take no rounding.")
        return VroomFile(text, self.file)

    def adapt(self, problem: Problem, seed: int) -> Problem:
        problem = with_random_sizes(problem) if self.random_sizes else problem
        if self.dynamism is not None or self.cutoff is not None:
            last = -1.0 if self.cutoff is None else self.cutoff
            known = (replace(r, time=0.0) if r.time > last else r for r in problem.requests)
            problem = replace(problem, requests=tuple(known))
        if self.dynamism:
            problem = announce_late(problem, self.dynamism, self.horizon, seed)
        requests = problem.requests
        collect = self.collect
        if collect is None and not (isinstance(problem, Benchmark) and problem.format == "vroom"):
            collect = any(request.time > 0 for request in requests)
        if collect:
            requests = tuple(map(as_collection, requests))
        return replace(problem, requests=tuple(self.impose(requests)))


DemandTable = Annotated[
    TableDemand
    | FruitfulTable
    | PoissonTable
    | ModelTable
    | BenchmarkTable
    | ShuttlesTable
    | ShopsTable
    | JobsTable
    | FieldServiceTable,
    Field(discriminator="kind"),
]
