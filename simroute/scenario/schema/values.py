"""The kinds of table and value that a scenario is made of."""

import os
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from simroute.formats.networks.projection import project
from simroute.formats.places import place_at, place_named, takes_degrees, why_not_degrees
from simroute.formats.tables.frames import Frame
from simroute.model.place import Network, Place
from simroute.support.options import OptionError
from simroute.support.quantities import Finite


def _existing(file: Any, info: ValidationInfo) -> Path:
    if isinstance(file, Frame):
        raise ValueError("this takes a file, and no DataFrame")
    if not isinstance(file, str | PathLike):
        raise ValueError(f"{file!r:.40} is not a file name")
    found = Path(getattr(info.context, "folder", ""), file)
    if not os.path.isfile(found):  # noqa: PTH113 (this one takes a name that is too long)
        raise ValueError(f"there is no file {found}")
    return found


def _table(file: Any, info: ValidationInfo) -> Path | Frame:
    return file if isinstance(file, Frame) else _existing(file, info)


_AS_PATH = WithJsonSchema({"type": "string", "format": "path"})
_KEPT = PlainSerializer(lambda file: file)
File = Annotated[Path, PlainValidator(_existing), _AS_PATH, _KEPT]
"""Relative to the folder of the validation's context."""
TableFile = Annotated[Path | Frame, PlainValidator(_table), _AS_PATH, _KEPT]
"""A file, or from Python a DataFrame."""


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_stray_flags(cls, table: Any) -> Any:
        """Python takes true for 1, and a scenario should not."""
        for key, field in cls.model_fields.items():
            value = table.get(key) if isinstance(table, dict) else None
            if isinstance(value, bool) and field.annotation not in (bool, bool | None):
                raise OptionError(key, f"{str(value).lower()} makes no sense here.")
        return table


class Located(Table):
    """A table that may give a place: by `x` and `y`, by `lat` and `lon`, or by its id."""

    x: Finite | None = None
    y: Finite | None = None
    lat: Finite | None = None
    lon: Finite | None = None
    place: str | None = None

    @model_validator(mode="after")
    def _check_one_place(self) -> Self:
        given = list(self.place_keys)
        if given not in ([], ["x", "y"], ["lat", "lon"], ["place"]):
            raise ValueError(f"give x and y, lat and lon, or place; not {' and '.join(given)}")
        return self

    @property
    def place_keys(self) -> dict[str, Any]:
        """Those that give its place."""
        return self.model_dump(include=set(Located.model_fields), exclude_none=True)

    def find(self, network: Network, key: str) -> Place | None:
        """The place, if the table gives one. `key` is the table's own, for errors."""
        geographic = getattr(network, "geographic", False)
        if self.place is not None:
            return place_named(network, self.place)
        if self.lat is not None and self.lon is not None:
            if not takes_degrees(network):
                raise OptionError(f"{key}.lat", why_not_degrees(network, "x and y"))
            point = np.array([[self.lon, self.lat]])
            crs = getattr(network, "crs", "")
            return place_at(network, *(point if geographic else project(point, crs))[0].tolist())
        if self.x is not None and self.y is not None:
            if geographic and not hasattr(network, "links"):
                raise OptionError(f"{key}.x", "a sphere takes lat and lon.")
            return place_at(network, self.x, self.y)
        return None
