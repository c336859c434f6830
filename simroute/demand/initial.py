"""Requests that are known at time 0, and the degree of dynamism."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from simroute.demand.amended import ThinnedForecast
from simroute.demand.daily import delayed
from simroute.model.dispatch.forecast import Forecast
from simroute.model.request import Request
from simroute.support.arrays import Floats
from simroute.support.chance import stream
from simroute.support.options import Count, OptionError, Share

DrawAt = Callable[[str, Floats, np.random.Generator], list[Request]]
"""Draws a request for each of some times, with ids that begin with a prefix."""


class InitialKeys(BaseModel):
    """What every generator takes."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    initial: Count = 0
    """So many further requests are known at time 0."""
    dynamism: Share | None = None
    """The share of the requests that come when they are drawn to. The rest are known at time 0."""
    initial_required: bool = False
    """Whether the requests that are known at time 0 must be served."""

    @model_validator(mode="after")
    def _check_one_way(self) -> Self:
        if self.initial and self.dynamism is not None:
            problem = "says how many requests are known at time 0, and so does `initial`."
            raise OptionError("dynamism", f"{problem} Set initial = 0, or remove this key.")
        return self

    def with_initial(self, drawn: list[Request], draw_at: DrawAt, seed: int) -> list[Request]:
        """A day's requests, with those that are known at time 0 first."""
        if self.initial:
            drawn = draw_at("I", np.zeros(self.initial), stream(seed, "initial")) + drawn
        if self.dynamism is not None:
            drawn = _brought_forward(drawn, self.dynamism, seed)
        if self.initial_required:
            drawn = [r if r.time else replace(r, required=True) for r in drawn]
        return drawn

    def still_to_come(self, forecast: Forecast) -> Forecast:
        """A generator's forecast, without the requests that `dynamism` brings forward."""
        if self.dynamism is None or self.dynamism == 1:
            return forecast
        return ThinnedForecast(forecast, self.dynamism)


def _brought_forward(requests: Sequence[Request], dynamism: float, seed: int) -> list[Request]:
    """A request that is known at time 0 under one degree of dynamism is so under all lower ones."""
    shuffled = stream(seed, "dynamism").permutation(len(requests)).tolist()
    late = [index for index in shuffled if requests[index].time]
    known = set(late[round(dynamism * len(requests)) :])
    moved = (delayed(r, -r.time) if index in known else r for index, r in enumerate(requests))
    return sorted(moved, key=lambda request: request.time)
