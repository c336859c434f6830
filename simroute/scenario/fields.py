"""The kinds of table and value that a scenario is made of."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from simroute.model.place import Network, Place
from simroute.options import OptionError


def _existing(file: Path, info: ValidationInfo) -> Path:
    found = Path(info.context or "") / file
    if not found.is_file():
        raise ValueError(f"there is no file {found}")
    return found


File = Annotated[Path, AfterValidator(_existing)]
"""Relative to the folder given as the validation's context."""
Finite = Annotated[float, Field(allow_inf_nan=False)]
Limit = Annotated[float, Field(ge=0)]
"""A number that may be `inf`."""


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
        given = [k for k in ("x", "y", "lat", "lon", "place") if getattr(self, k) is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"], ["place"]):
            raise ValueError(f"give x and y, lat and lon, or place; not {' and '.join(given)}")
        return self

    def find(self, network: Network, key: str) -> Place | None:
        """The place, if the table gives one. `key` is the table's own, for errors."""
        geographic = getattr(network, "geographic", False)
        if self.place is not None:
            return network.place(self.place)
        if self.lat is not None and self.lon is not None:
            if not geographic:
                raise OptionError(f"{key}.lat", "this network takes x and y.")
            return network.locate(self.lon, self.lat)
        if self.x is not None and self.y is not None:
            if geographic and not hasattr(network, "links"):
                raise OptionError(f"{key}.x", "a sphere takes lat and lon.")
            return network.locate(self.x, self.y)
        return None
