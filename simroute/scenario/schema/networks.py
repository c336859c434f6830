"""The `[network]` table."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from simroute.formats.networks.graphs import from_networkx, read_graphml, spans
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
from simroute.support.quantities import Factor, Speed
from simroute.support.units import METRES, DistanceUnit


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
    speed: Speed = 1.0

    def build(self, clock: Clock, unit: DistanceUnit | None) -> Network:
        from simroute.formats.networks.matrices import read_matrix

        speed = self.speed if "speed" in self.model_fields_set else 1 / clock.for_table(self).scale
        return read_matrix(self.file, speed, self, clock, unit)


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
            return read_road_tables(self.nodes, self.edges, self.speed, self, clock, unit, self.crs)
        if self.grid:
            return street_grid(*self.grid, self.block, self.speed or 1.0)
        return from_networkx(self.graph, self.speed, clock.unit, self.crs)


def measured_unit(roads: Roads) -> DistanceUnit | None:
    """The unit of the streets' lengths, by how they compare with the gaps between junctions."""
    if not roads.geographic:
        return "m" if roads.crs else None
    links, points = roads.links(), {place.id: place[:2] for place in roads.places}
    step = len(links.origin) // 1000 + 1
    few = zip(links.origin[::step], links.destination[::step], links.distance[::step], strict=True)
    rows = np.array([(*points[a], *points[b], n) for a, b, n in few if a in points and b in points])
    if not len(rows):
        return None
    metres = np.median(spans(rows[:, :2], rows[:, 2:4], geographic=True) / rows[:, 4])
    # A street is no shorter than the gap that it spans, and most are not much longer.
    return next((unit for unit, size in METRES.items() if 0.25 < metres / size < 1.1), None)


NetworkTable = Annotated[
    PlaneTable | SphereTable | MatrixTable | RoadsTable, Field(discriminator="kind")
]
