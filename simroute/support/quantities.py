"""The types of keys that may carry a unit. After validation each is a number in the run's units.

The validation's context does the converting, by its method of the type's name.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, WithJsonSchema

from simroute.support import limits


def _converted(kind: str) -> BeforeValidator:
    def convert(value: Any, info: ValidationInfo) -> Any:
        reader = getattr(info.context, kind, None)
        return reader(value, info.data or {}) if reader else value

    return BeforeValidator(convert)


def _not_huge(number: float) -> float:
    if abs(number) > limits.LARGEST_NUMBER:
        raise ValueError(f"{number:g} is beyond the limit of {limits.LARGEST_NUMBER:g}")
    return number


def _not_tiny(number: float) -> float:
    if number < 1 / limits.LARGEST_NUMBER:
        raise ValueError(f"{number:g} is below the limit of {1 / limits.LARGEST_NUMBER:g}")
    return number


def _huge_as_unlimited(number: float) -> float:
    return inf if number > limits.LARGEST_NUMBER else number


def _rising(pairs: Sequence[tuple[float, float]], info: ValidationInfo) -> Any:
    """On another day, clock times move and dates do not, so the order is checked as written."""
    as_written = not getattr(info.context, "reads_another_day", False)
    if as_written and any(first[0] >= second[0] for first, second in pairwise(pairs)):
        raise ValueError("the times must rise")
    return pairs


_RISING = AfterValidator(_rising)
_OR_TEXT = WithJsonSchema({"type": ["number", "string"]})
_BOUNDED = AfterValidator(_not_huge)

Finite = Annotated[float, Field(allow_inf_nan=False), _BOUNDED]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False), _BOUNDED]
Factor = Annotated[float, Field(gt=0, allow_inf_nan=False), _BOUNDED, AfterValidator(_not_tiny)]
Limit = Annotated[float, Field(ge=0), AfterValidator(_huge_as_unlimited)]
"""A number that may be `inf`."""

Duration = Annotated[Amount, _converted("duration"), _OR_TEXT]
PositiveDuration = Annotated[Factor, _converted("duration"), _OR_TEXT]
TimeLimit = Annotated[Limit, _converted("duration"), _OR_TEXT]
"""A duration that may be `inf`."""
PositiveTimeLimit = Annotated[
    float, Field(gt=0, allow_inf_nan=False), _converted("duration"), _OR_TEXT
]
"""A duration that may be so long as never to end."""
Moment = Annotated[Finite, _converted("moment"), _OR_TEXT]
"""A clock time is on the first day. In a table with a `shift`, it is on the day of that shift."""
Period = Annotated[
    tuple[Amount, Limit],
    _converted("period"),
    WithJsonSchema({"type": ["array", "string"], "minItems": 2, "maxItems": 2}),
]
"""Two moments, which may lie either side of midnight. What lies before time 0 is cut off."""
Rate = Annotated[Amount, _converted("rate"), _OR_TEXT]
"""So much per unit of time."""
Breaks = Annotated[
    tuple[tuple[Moment, Moment, PositiveDuration | None], ...],
    _converted("breaks"),
    WithJsonSchema({"type": ["array", "string"]}),
]
"""A break with no length lasts from its first moment to its second."""
Factors = Annotated[tuple[tuple[Moment, Factor], ...], _converted("profile"), _RISING]
Rates = Annotated[
    tuple[tuple[Moment, Rate], ...], Field(min_length=1), _converted("profile"), _RISING
]
"""Like `Factors`, times in order, each with a value. Clock times may go on past midnight."""
Speed = Annotated[Factor, _converted("speed"), _OR_TEXT]
DistanceLimit = Annotated[Limit, _converted("distance"), _OR_TEXT]
Energy = Annotated[Limit, Field(gt=0), _converted("energy"), _OR_TEXT]
Power = Annotated[Factor, _converted("power"), _OR_TEXT]
"""Energy for each unit of time."""
Consumption = Annotated[Amount, _converted("consumption"), _OR_TEXT]
"""Energy for each unit of distance."""
Count = Annotated[int, Field(ge=1, le=int(limits.LARGEST_NUMBER))]
