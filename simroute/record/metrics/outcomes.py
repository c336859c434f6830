"""What became of each request, and the metrics of any group of requests."""

from collections import Counter
from math import ceil, fsum, inf, nan

import numpy as np
import polars as pl

from simroute.record.metrics.catalogue import SERVICE, Figures
from simroute.record.metrics.event_arrays import Coded, EventArrays, first_rows, last_rows
from simroute.record.metrics.losses import LOSS_REASONS, loss_metric
from simroute.support.arrays import Bools, Floats, Ints

STOPS = ("pickup", "dropoff", "visit")

_ROUNDING = 1e-6
_TIMED = [metric for metric in SERVICE if metric.of]
_LOSS_METRICS = {reason: loss_metric(reason) for reason in LOSS_REASONS}


def outcomes_of(requests: pl.DataFrame, events: EventArrays) -> pl.DataFrame:
    """A row for each of the `requests`, from the customer's side. A time that never ended is null.

    `vehicle` is the last that served one of its stops, and `reason` is why it was lost. `opening`
    is when it was announced, or the time for which it was booked.
    """
    services = _Services(requests, events)

    def last(*kinds: str) -> Ints:
        return last_rows(events.rows(*kinds), services.request_of, len(requests))

    times, served = np.append(events.time, nan), last("served")
    announced, *openings = (
        requests[name].to_numpy() for name in ("time", "pickup_earliest", "dropoff_earliest")
    )
    columns = {
        **{name: requests[name] for name in ("id", "time", "value", "required")},
        "vehicle": pl.Series(events.vehicle.at(last(*STOPS)), dtype=pl.String),
        "accepted": last("accept") >= 0,
        "served": served >= 0,
        "reason": pl.Series(events.detail.at(last("lost")), dtype=pl.String),
        "ended": times[last("served", "lost")],
        "wait": services.waits(),
        "lead_time": times[served] - announced,
        "ride": services.rides(),
        **services.lateness(),
        **services.preferences(),
        "opening": np.max([announced, *openings], axis=0),
    }
    return pl.DataFrame([pl.Series(*column, nan_to_null=True) for column in columns.items()])


class _Services:
    """The stops of a log. Each method returns a figure for each request.

    A size that does not fit takes further calls, which are no new stops.
    """

    def __init__(self, requests: pl.DataFrame, events: EventArrays) -> None:
        self._terms, self._events, self._count = requests, events, len(requests)
        self.request_of = self._load_of = events.request.positions_in(requests["id"].to_list())
        """By event. Its load is the same, unless the request goes in parts."""
        if "part" in events.table.columns:
            parts = Coded(events.table["part"])
            self._load_of = np.where(parts.are(None), self.request_of, self._count + parts.codes)
        is_dropoff = events.kind.are("dropoff")
        self._rows = first_rows(events.rows(*STOPS), 2 * self._load_of + is_dropoff)
        self._request, self._start = self.request_of[self._rows], events.time[self._rows]
        self._is_dropoff = is_dropoff[self._rows]

    def waits(self) -> Floats:
        """Until the first stop at the customer's own place."""
        is_delivery = Coded(self._terms["kind"]).are("deliver")[self._request]
        first = first_rows(np.flatnonzero(self._is_dropoff == is_delivery), self._request)
        waits = np.full(self._count, nan)
        waits[self._request[first]] = np.maximum(0.0, self._start - self._booked())[first]
        return waits

    def rides(self) -> Floats:
        """From the end of a load's pickup to its drop-off. Of several parts, the longest."""
        events, load_of, dropoffs = self._events, self._load_of, self._rows[self._is_dropoff]
        loads = int(load_of.max(initial=0)) + 1
        dropped, loadings = last_rows(dropoffs, load_of, loads), events.rows("pickup", "finish")
        loaded = last_rows(loadings[loadings < dropped[load_of[loadings]]], load_of, loads)
        lengths = events.time[dropoffs] - np.append(events.time, nan)[loaded[load_of[dropoffs]]]
        rides = np.full(self._count, nan)
        np.fmax.at(rides, self.request_of[dropoffs], lengths)
        return rides

    def lateness(self) -> dict[str, Floats | Ints]:
        """With its price. A job's own due time comes before that of its side."""
        is_job = self._of_request("due", inf) < inf
        due, fee, price = (
            np.where(is_job, self._of_request(name, default), self._of_side(name, default))
            for name, default in (("due", inf), ("late_fee", 0.0), ("late_cost", 0.0))
        )
        is_late = self._start - due > _ROUNDING
        late = np.where(is_late, self._start - due, 0.0)
        return {
            "overdue": np.bincount(self._request[is_late & ~is_job], minlength=self._count),
            "jobs_overdue": np.bincount(self._request[is_late & is_job], minlength=self._count),
            "lateness": self._total(late),
            "cost_lateness": self._total(fee * is_late + price * late),
        }

    def preferences(self) -> dict[str, Bools | Floats]:
        not_preferred, cost = np.zeros(self._count, bool), np.zeros(self._count)
        if "preferred" in self._terms.columns:
            preferred, vehicles = self._terms["preferred"], self._events.table["vehicle"]
            is_other = (preferred[self._request] != vehicles[self._rows]).fill_null(False)
            not_preferred[self._request[is_other.to_numpy()]] = True
            cost[not_preferred] = self._terms["preference"].to_numpy()[not_preferred]
        return {"not_preferred": not_preferred, "cost_other": cost}

    def _booked(self) -> Floats:
        """From when each stop was expected. Of several windows, the one that it began in counts."""
        earliest = self._of_side("earliest", 0.0)
        # In separate days, an order of the evening before has a time below 0 and a window from 0.
        booked = np.maximum(self._of_request("time", 0.0), np.where(earliest, earliest, -inf))
        for side, is_on_side in (("pickup", ~self._is_dropoff), ("dropoff", self._is_dropoff)):
            if f"{side}_windows" not in self._terms.columns:
                continue
            stops = np.flatnonzero(is_on_side)
            windows = self._terms[f"{side}_windows"][self._request[stops]].to_list()
            for stop, own in zip(stops.tolist(), windows, strict=True):
                for opens in (window["earliest"] for window in own):
                    if booked[stop] < opens <= self._start[stop] + _ROUNDING:
                        booked[stop] = opens
        return booked

    def _of_request(self, name: str, default: float) -> Floats:
        """By stop, a term of its request."""
        if name not in self._terms.columns:
            return np.full(len(self._rows), default)
        return self._terms[name].to_numpy()[self._request]

    def _of_side(self, name: str, default: float) -> Floats:
        sides = (self._of_request(f"{side}_{name}", default) for side in ("dropoff", "pickup"))
        return np.where(self._is_dropoff, *sides)

    def _total(self, amounts: Floats) -> Floats:
        return np.bincount(self._request, amounts, self._count).astype(float)


def service_metrics(outcomes: pl.DataFrame) -> Figures:
    served, required, accepted, value, lateness = (
        outcomes[name].to_numpy()
        for name in ("served", "required", "accepted", "value", "lateness")
    )
    reasons, missed = Counter(outcomes["reason"].to_list()), were_missed(outcomes)
    on_time = _count(served & (lateness == 0))
    times = {name: _in_order(outcomes[name].to_numpy()) for name in ("wait", "lead_time", "ride")}
    return {
        "requests": len(outcomes),
        "served": _count(served),
        "success_ratio": ratio(_count(served), len(outcomes)),
        "on_time": on_time,
        "on_time_ratio": ratio(on_time, len(outcomes)),
        "value_served": fsum(value[served].tolist()),
        "optional_served": _count(served & ~required),
        "required_missed": _count(missed & required),
        "accepted": _count(accepted),
        "broken_promises": _count(missed & accepted),
        "reached": len(times["wait"]),
        "rides": len(times["ride"]),
        **{metric.name: _statistic(times[metric.of or ""], metric.quantile) for metric in _TIMED},
        "overdue": int(outcomes["overdue"].sum()),
        "jobs_overdue": int(outcomes["jobs_overdue"].sum()),
        "lateness": fsum(lateness.tolist()),
        "not_preferred": int(outcomes["not_preferred"].sum()),
        **{name: reasons[reason] for reason, name in _LOSS_METRICS.items()},
    }


def were_missed(outcomes: pl.DataFrame) -> Bools:
    """For each request, whether it was lost, and not by the customer's own choice."""
    return ~Coded(outcomes["reason"]).are(None, "cancelled")


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _count(flags: Bools) -> int:
    return int(np.count_nonzero(flags))


def _in_order(times: Floats) -> list[float]:
    return list(np.sort(times[~np.isnan(times)]).tolist())


def _statistic(ordered: list[float], quantile: float | None) -> float | None:
    """The mean, or the least time within which that share of the requests lies."""
    if quantile is None or not ordered:
        return ratio(fsum(ordered), len(ordered))
    return ordered[ceil(round(quantile * len(ordered), 9)) - 1]
