"""The `[network]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from simroute.formats.networks.graphs import from_networkx, read_graphml
from simroute.formats.networks.road_tables import read_road_tables
from simroute.formats.tables.frames import Frame
from simroute.formats.tables.options import TableOptions
from simroute.formats.time.clock import Clock
from simroute.model.place import Network
from simroute.network.grid import street_grid
from simroute.network.plane import Plane, Rounding
from simroute.network.roads import DEFAULT_CACHE_MB, Roads, StreetMap, Unreachable
from simroute.network.sphere import Sphere
from simroute.scenario.schema.values import Table, TableFile
from simroute.support.options import Positive
from simroute.support.quantities import Factor, Limit, Speed
from simroute.support.units import DistanceUnit


class PlaneTable(Table):
    kind: Literal["plane"] = "plane"
    speed: Speed = 1.0
    rounding: Rounding = "none"

    def build(self, clock: Clock, unit: DistanceUnit | None) -> Network:
        return Plane(self.speed, self.rounding)


class SphereTable(Table):
    kind: Literal["sphere"]
    speed: Speed = 1.0

    def build(self, clock: Clock, unit: DistanceUnit | None) -> Network:
        return Sphere(self.speed)


class MatrixTable(TableOptions, Table):
    kind: Literal["matrix"]
    file: TableFile
    speed: Speed | None = None
    no_way: Limit | None = None
    """The number that the file has where there is no way, or `inf` if all its numbers are real."""

    def build(self, clock: Clock, unit: DistanceUnit | None) -> Network:
        from simroute.formats.networks.matrices import read_matrix

        return read_matrix(self.file, self.speed, self, clock, unit, self.no_way)


class RoadsTable(TableOptions, Table):
    kind: Literal["roads"]
    file: TableFile | None = None
    nodes: TableFile | None = None
    edges: TableFile | None = None
    grid: tuple[Annotated[int, Field(ge=2)], Annotated[int, Field(ge=2)]] | None = None
    """The columns and rows of a generated town."""
    block: Factor = 100.0
    graph: SkipJsonSchema[Any] = Field(default=None, exclude=True)
    """A networkx graph, from Python."""
    speed: Speed | None = None
    crs: str = ""
    """The coordinate system of x and y, such as "EPSG:32632", where the file does not say."""
    no_way: Limit | None = None
    """The length or time that `edges` has for a closed street."""
    unreachable: Unreachable = "error"
    cache_mb: Positive = DEFAULT_CACHE_MB

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        sources = ("file", "nodes", "edges", "grid", "graph")
        given = [name for name in sources if getattr(self, name) is not None]
        if given not in (["file"], ["nodes", "edges"], ["grid"], ["graph"]):
            raise ValueError("give one of file, nodes with edges, grid and graph")
        if given == ["graph"] and not hasattr(self.graph, "edges"):
            raise ValueError("graph must be a networkx graph. For GraphML, use file")
        if isinstance(self.file, Frame):
            raise ValueError("file takes GraphML. DataFrames go in nodes and edges")
        return self

    @property
    def is_graph(self) -> bool:
        return self.file is not None or self.graph is not None

    def build(self, clock: Clock, unit: DistanceUnit | None) -> Network:
        return Roads(self._streets(clock, unit), self.unreachable, self.cache_mb)

    def _streets(self, clock: Clock, unit: DistanceUnit | None) -> StreetMap:
        if self.file:
            return read_graphml(self.file, self.speed, clock.unit, self.crs, self.encoding)
        if self.nodes and self.edges:
            return read_road_tables(
                self.nodes, self.edges, self.speed, self, clock, unit, self.crs, self.no_way
            )
        if self.grid:
            return street_grid(*self.grid, self.block, self.speed or 1.0)
        return from_networkx(self.graph, self.speed, clock.unit, self.crs)


NetworkTable = Annotated[
    PlaneTable | SphereTable | MatrixTable | RoadsTable, Field(discriminator="kind")
]
