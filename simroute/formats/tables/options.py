"""The keys that settle what a table leaves open."""

import datetime as dt
from contextlib import nullcontext
from math import inf
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from simroute.formats.time.moments import DateOrder, read_moment
from simroute.support.quantities import Finite
from simroute.support.units import DAY, TimeUnit, zone_named

Timestamps = Literal["unix", "unix-ms", "excel", "hhmm"]
Area = tuple[float, float, float, float]
"""West, south, east and north."""
_ONE_OR_MORE = WithJsonSchema({"type": ["array", "string", "number", "boolean"]})


class ClockKeys(BaseModel):
    """At the top of a scenario they give its clock. In a table they say how that one counts."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    time_unit: TimeUnit | None = Field(default=None, description="The unit of plain numbers.")
    time_zero: str | None = Field(
        default=None, description='The moment that is time 0: "08:00" or "2026-03-04 08:00".'
    )
    time_zone: str | None = Field(
        default=None, description='The zone of clock times, such as "Europe/Zurich".'
    )

    @field_validator("time_zero", mode="before")
    @classmethod
    def _readable_moment(cls, moment: Any) -> Any:
        if isinstance(moment, dt.date | dt.time):
            moment = moment.isoformat()
        if isinstance(moment, str) and read_moment(moment, None).seconds > DAY:
            raise ValueError("this is no time of day")
        return moment

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            zone_named(name)
        return name


class TableOptions(ClockKeys):
    """How to read a table. Most tables need none of these."""

    columns: dict[str, str] = Field(
        default={}, description='Your own column names, as in { pickup_x = "From east" }.'
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    separator: Annotated[str, Field(pattern=r'^[^"\r\n\w]$')] | None = Field(
        default=None, description="The character between cells."
    )
    encoding: str | None = Field(default=None, description='A code page, such as "cp1250".')
    sheet: str | None = Field(default=None, description="The sheet of a workbook.")
    date_order: DateOrder | None = Field(default=None, description="How to read 03/04/26.")
    timestamps: Timestamps | Literal["plain"] | None = Field(
        default=None, description="What numbers stand for in columns of moments."
    )
    ignore: tuple[str, ...] = Field(
        default=(), description="Columns that are never used or copied."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _count_by_own_clock(
        cls, table: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        within = getattr(info.context, "within", nullcontext)
        with within(table):
            return handler(table)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode(name or "utf-8", "strict" if name is None else "replace")
        except (LookupError, ValueError):
            raise ValueError('this is no known encoding. Try "utf-8" or "cp1252"') from None
        return name


class RowOptions(TableOptions):
    """How to read a table of requests, of which some rows may be left out."""

    bad_rows: Literal["refuse", "skip"] = Field(
        default="refuse", description="What to do with rows that cannot be read."
    )
    area: tuple[Finite, Finite, Finite, Finite] | None = Field(
        default=None, description="West, south, east and north. Rows outside it are left out."
    )

    where: dict[str, Annotated[tuple[str, ...], _ONE_OR_MORE]] = Field(
        default={}, description='Only the rows with these values, as in { Type = ["van"] }.'
    )
    dates: tuple[str, str] | None = Field(
        default=None, description="Only the requests from the first of these dates to the last."
    )

    @field_validator("where", mode="before")
    @classmethod
    def _values_as_texts(cls, where: Any) -> Any:
        if not isinstance(where, dict):
            return where
        lists = (given if isinstance(given, list | tuple) else [given] for given in where.values())
        return dict(zip(where, (list(map(str, values)) for values in lists), strict=True))

    @field_validator("dates", mode="before")
    @classmethod
    def _two_dates_in_order(cls, dates: Any) -> Any:
        if dates is None:
            return None
        try:
            first, last = (dt.date.fromisoformat(str(date)) for date in dates)
        except (TypeError, ValueError):
            raise ValueError(
                'write a first and a last date: ["2026-03-02", "2026-03-08"]'
            ) from None
        if last < first:
            raise ValueError("the last date is before the first")
        return str(first), str(last)

    @field_validator("area")
    @classmethod
    def _south_of_north(cls, area: Area | None) -> Area | None:
        if area and area[1] > area[3]:
            raise ValueError("write it as [west, south, east, north]")
        return area


def days_chosen(options: TableOptions) -> tuple[float, float]:
    """The ordinals of the first and the last of a table's `dates`."""
    if not (isinstance(options, RowOptions) and options.dates):
        return -inf, inf
    first, last = (dt.date.fromisoformat(date).toordinal() for date in options.dates)
    return first, last


DEFAULT_OPTIONS = TableOptions()
