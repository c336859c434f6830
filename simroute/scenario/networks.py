"""The `[network]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from simroute.formats.options import TableOptions
from simroute.model.place import Network
from simroute.network.grid import street_grid
from simroute.network.plane import Plane, Rounding
from simroute.network.roads import DEFAULT_CACHE_MB, Roads, StreetMap, Unreachable
from simroute.network.sphere import Sphere
from simroute.options import Positive
from simroute.scenario.fields import File, Table


class PlaneTable(Table):
    kind: Literal["plane"] = "plane"
    speed: Positive = 1.0
    rounding: Rounding = "none"

    def build(self) -> Network:
        return Plane(self.speed, self.rounding)


class SphereTable(Table):
    kind: Literal["sphere"]
    speed: Positive = 1.0

    def build(self) -> Network:
        return Sphere(self.speed)


class MatrixTable(TableOptions, Table):
    kind: Literal["matrix"]
    file: File
    speed: Positive = 1.0

    def build(self) -> Network:
        from simroute.formats.matrices import read_matrix

        return read_matrix(self.file, self.speed, self)


class RoadsTable(TableOptions, Table):
    kind: Literal["roads"]
    file: File | None = None
    nodes: File | None = None
    edges: File | None = None
    grid: tuple[Annotated[int, Field(ge=2)], Annotated[int, Field(ge=2)]] | None = None
    """The columns and rows of a generated town."""
    block: Positive = 100.0
    graph: SkipJsonSchema[Any] = Field(default=None, exclude=True)
    """A networkx graph, from Python."""
    speed: Positive | None = None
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
        return self

    def build(self) -> Network:
        return Roads(self._streets(), self.unreachable, self.cache_mb)

    def _streets(self) -> StreetMap:
        from simroute.formats.graphs import from_networkx, read_graphml
        from simroute.formats.road_tables import read_road_tables

        if self.file:
            return read_graphml(self.file, self.speed, self.time_unit)
        if self.nodes and self.edges:
            return read_road_tables(self.nodes, self.edges, self.speed, self)
        if self.grid:
            return street_grid(*self.grid, self.block, self.speed or 1.0)
        return from_networkx(self.graph, self.speed, self.time_unit)


NetworkTable = Annotated[
    PlaneTable | SphereTable | MatrixTable | RoadsTable, Field(discriminator="kind")
]
