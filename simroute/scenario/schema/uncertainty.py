"""The `[uncertainty]` table."""

from math import sqrt
from statistics import fmean, pstdev
from typing import Literal, Self

from pydantic import model_validator

from simroute.model.problem import Problem
from simroute.model.request import Request, SizeDistribution
from simroute.model.sizes import with_distribution
from simroute.scenario.schema.values import Table
from simroute.support import limits
from simroute.support.options import OptionError, Share
from simroute.support.quantities import Amount, Factors, PositiveDuration, PositiveTimeLimit
from simroute.world.disruptions import Disruptions


class UncertaintyTable(Table):
    sizes: Literal["normal", "poisson", "uniform", "gamma", "empirical"] | None = None
    """The distribution of every delivery's and collection's size, around its `size`."""
    size_cv: Amount = 0.0
    """The standard deviation as a share of the size, for requests without a `size_sd`."""
    size_factors: tuple[Amount, ...] = ()
    """For `empirical`: ratios of true to stated size, each as likely as the others."""
    traffic: Factors = ()
    """`[time, factor]` pairs: from that time on, travel takes this many times as long."""
    travel_cv: Amount = 0.0
    service_cv: Amount = 0.0
    handling_cv: Amount = 0.0
    cancel_share: Share = 0.0
    cancel_after: PositiveTimeLimit | None = None
    breakdown_every: PositiveTimeLimit | None = None
    repair_time: PositiveDuration | None = None
    breakdown_loads: Literal["stay", "lost"] = "stay"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cancel_share and self.cancel_after is None:
            raise ValueError("cancel_share needs cancel_after, the mean time until a cancellation")
        if self.breakdown_every and self.repair_time is None:
            raise ValueError("breakdown_every needs repair_time")
        if (self.sizes == "empirical") != bool(self.size_factors):
            raise ValueError('sizes = "empirical" and size_factors go together')
        return self

    def disruptions(self, handling: float = 0.0) -> Disruptions:
        """Without the details of what never happens, so that equal odds compare as equal."""
        keys = set(Disruptions.__slots__)
        if not self.cancel_share:
            keys -= {"cancel_after"}
        if not self.breakdown_every:
            keys -= {"repair_time", "breakdown_loads"}
        if not handling:
            keys -= {"handling_cv"}
        return Disruptions(handling=handling, **self.model_dump(include=keys, exclude_none=True))

    def check_breakdowns(self, problem: Problem) -> None:
        """Refuse a day so long that its vehicles would fail and be mended without end."""
        if self.breakdown_every and self.repair_time:
            ends = (
                max(r.time, r.pickup.earliest, r.dropoff.earliest)
                + r.pickup.service
                + r.dropoff.service
                for r in problem.requests
            )
            last = max(ends, default=0.0)
            duty = sum(max(0.0, min(v.shift_end, last) - v.shift_start) for v in problem.vehicles)
            limits.BREAKDOWNS.check(
                duty / (self.breakdown_every + self.repair_time), f"by time {last:g}"
            )

    def blur(self, request: Request) -> Request:
        """The request with the distribution that its size follows, if that is uncertain."""
        own = request.size_distribution
        own = None if own and own.kind == "normal" and not own.sd else own
        if not (own or self.sizes or self.size_cv) or request.kind not in ("deliver", "collect"):
            return request
        if own and not self.sizes:
            return with_distribution(request, own)
        kind, mean = self.sizes or "normal", request.size
        sd = own.sd if own else self.size_cv * mean
        if kind == "empirical":
            values = tuple(factor * mean for factor in self.size_factors)
            sizes = SizeDistribution(kind, fmean(values), pstdev(values), values)
        elif kind == "uniform" and sd * sqrt(3) > mean:
            problem = f'request "{request.id}" would have sizes below zero.'
            raise OptionError("uncertainty.sizes", f"{problem} Keep size_cv under 0.577.")
        else:
            sizes = SizeDistribution(kind, mean, sqrt(mean) if kind == "poisson" else sd)
        return with_distribution(request, sizes) if sizes.sd or kind == "empirical" else request
