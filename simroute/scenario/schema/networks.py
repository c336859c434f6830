"""The `[network]` table."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from simroute.formats.networks.graphs import from_networkx, read_graphml
from simroute.formats.networks.osm import ProfileName, Sites, is_extract, read_extract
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
from simroute.support.options import OptionError, Positive
from simroute.support.quantities import Factor, Finite, Limit, Speed
from simroute.support.units import HOUR, METRES, SECONDS, DistanceUnit


class _Network(Table):
    @property
    def is_in_seconds(self) -> bool:
        """Whether its source has times in seconds, whatever the scenario's unit."""
        return False

    def build(self, clock: Clock, unit: DistanceUnit | None, sites: Callable[[], Sites]) -> Network:
        """In the units of `clock` and `unit`. `sites` finds where vehicles will stop."""
        raise NotImplementedError


class PlaneTable(_Network):
    kind: Literal["plane"] = "plane"
    speed: Speed = 1.0
    rounding: Rounding = "none"

    def build(self, clock: Clock, unit: DistanceUnit | None, sites: Callable[[], Sites]) -> Network:
        return Plane(self.speed, self.rounding)


class SphereTable(_Network):
    kind: Literal["sphere"]
    speed: Speed = 1.0

    def build(self, clock: Clock, unit: DistanceUnit | None, sites: Callable[[], Sites]) -> Network:
        return Sphere(self.speed)


class MatrixTable(TableOptions, _Network):
    kind: Literal["matrix"]
    file: TableFile
    speed: Speed | None = None
    no_way: Limit | None = None
    """The number that the file has where there is no way, or `inf` if all its numbers are real."""
    places: tuple[str, ...] | None = None
    """The ids of the places in a reply of OSRM or Valhalla, in the order of its rows."""

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if self.places is not None and not self.is_in_seconds:
            raise OptionError("places", "this goes with a server's reply in a .json file.")
        return self

    @property
    def is_in_seconds(self) -> bool:
        return isinstance(self.file, Path) and self.file.suffix.lower() == ".json"

    def build(self, clock: Clock, unit: DistanceUnit | None, sites: Callable[[], Sites]) -> Network:
        from simroute.formats.networks.matrices import read_matrix

        return read_matrix(self.file, self.speed, self, clock, unit, self.no_way, self.places)


class RoadsTable(TableOptions, _Network):
    kind: Literal["roads"]
    file: TableFile | None = None
    """An OpenStreetMap extract, or GraphML."""
    profile: ProfileName = "car"
    """Which ways of an extract are used, and how fast."""
    area: tuple[Finite, Finite, Finite, Finite] | None = None
    """West, south, east and north of what is read of an extract. By default, around the day."""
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
            raise ValueError("file takes an extract or GraphML. DataFrames go in nodes and edges")
        for key, default in (("profile", "car"), ("area", None)):
            if getattr(self, key) != default and not self._extract:
                raise OptionError(key, "this goes with an OpenStreetMap extract in file.")
        if self.area and not (self.area[0] < self.area[2] and self.area[1] < self.area[3]):
            raise OptionError("area", "write it as [west, south, east, north].")
        return self

    @property
    def is_in_seconds(self) -> bool:
        return self.file is not None or self.graph is not None

    def build(self, clock: Clock, unit: DistanceUnit | None, sites: Callable[[], Sites]) -> Network:
        if self._extract:
            streets = self._from_extract(self._extract, clock, unit or "m", sites())
        else:
            streets = self._streets(clock, unit)
        return Roads(streets, self.unreachable, self.cache_mb)

    @property
    def _extract(self) -> Path | None:
        return self.file if isinstance(self.file, Path) and is_extract(self.file) else None

    def _from_extract(
        self, file: Path, clock: Clock, unit: DistanceUnit, sites: Sites
    ) -> StreetMap:
        if self.speed and clock.unit is None:
            raise OptionError("network.speed", 'give this a unit, as in "30 km/h".')
        metres, seconds = METRES[unit], SECONDS[clock.unit or "seconds"]
        kph = self.speed and self.speed * (metres / 1000) / (seconds / HOUR)
        streets = read_extract(file, self.profile, sites, self.area, kph)
        length, time = streets.length / metres, streets.time / seconds
        return streets._replace(length=length, time=time, distance_unit=unit)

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
