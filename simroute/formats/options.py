"""The keys that settle what a table leaves open."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from simroute.formats.clock import TimeUnit, read_moment


class TableOptions(BaseModel):
    """How to read a table. Most tables need none of these."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    columns: dict[str, str] = Field(
        default={}, description='Your own column names, as in { pickup_x = "From east" }.'
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    separator: Annotated[str, Field(pattern=r'^[^"\r\n\w]$')] | None = Field(
        default=None, description="The character between cells."
    )
    encoding: str | None = Field(default=None, description='A code page, such as "cp1250".')
    sheet: str | None = Field(default=None, description="The sheet of a workbook.")
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, description="How to read 03/04/2026."
    )
    time_unit: TimeUnit | None = Field(
        default=None, description="The scenario's unit of time, for clock times and durations."
    )
    time_zero: str | None = Field(
        default=None, description='The moment that is time 0: "08:00" or "2026-03-04 08:00".'
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode(name or "utf-8", "strict" if name is None else "replace")
        except (LookupError, ValueError):
            raise ValueError('this is no known encoding. Try "utf-8" or "cp1252"') from None
        return name

    @field_validator("time_zero", mode="before")
    @classmethod
    def _readable_moment(cls, moment: Any) -> Any:
        if isinstance(moment, dt.date | dt.time):
            return moment.isoformat()
        if isinstance(moment, str):
            read_moment(moment, None)
        return moment


DEFAULT_OPTIONS = TableOptions()
