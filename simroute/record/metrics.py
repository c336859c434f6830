"""A run's figures, read from its log. docs/results.md defines each one."""

import polars as pl
from polars import col

from simroute.record.run import Run

LOSS_REASONS = (
    *("too-large", "no-skill", "no-time", "out-of-reach", "passed-over"),
    *("late", "refused", "cancelled", "breakdown"),
)


def measure(run: Run) -> dict[str, float]:
    parts = pl.collect_all([_outcomes(run), _fleet(run), _incidents(run), _decisions(run)])
    return {name: value for part in parts for name, value in part.row(0, named=True).items()}


def success_course(run: Run) -> pl.DataFrame:
    """After each moment with news: `time`, `announced`, `served`, `lost` and `success_ratio`."""
    return (
        run.events.filter(_is("announce", "served", "lost"))
        .select(
            "time",
            announced=_is("announce").cum_sum(),
            served=_is("served").cum_sum(),
            lost=_is("lost").cum_sum(),
        )
        .unique("time", keep="last", maintain_order=True)
        .with_columns(success_ratio=col("served") / col("announced"))
    )


def _is(*events: str) -> pl.Expr:
    return col("event") == events[0] if len(events) == 1 else col("event").is_in(events)


def _outcomes(run: Run) -> pl.LazyFrame:
    fates = (
        run.events.lazy()
        .filter(_is("accept", "pickup", "dropoff", "visit", "served", "lost"))
        .group_by("request")
        .agg(
            served=_is("served").any(),
            accepted=_is("accept").any(),
            loss=col("detail").filter(_is("lost")).first(),
            begun=col("time").filter(_is("pickup", "visit")).first(),
            ended=col("time").last(),
        )
    )
    served, wait = col("served").fill_null(False), col("begun") - col("time")
    failed = col("loss").is_not_null() & (col("loss") != "cancelled")
    return (
        run.requests.lazy()
        .join(fates, left_on="id", right_on="request", how="left", maintain_order="left")
        .select(
            requests=pl.len(),
            served=served.sum(),
            success_ratio=(served.sum() / pl.len()).fill_nan(1.0),
            value_served=col("value").filter(served).sum(),
            optional_served=(served & ~col("required")).sum(),
            required_missed=(failed & col("required")).sum(),
            accepted=col("accepted").sum(),
            broken_promises=(failed & col("accepted")).sum(),
            mean_wait=wait.mean().fill_null(0.0),
            max_wait=wait.max().fill_null(0.0),
            mean_lead_time=(col("ended") - col("time")).filter(served).mean().fill_null(0.0),
            **{f"lost_{r.replace('-', '_')}": (col("loss") == r).sum() for r in LOSS_REASONS},
        )
    )


def _fleet(run: Run) -> pl.LazyFrame:
    arrives, time, amount = _is("arrive"), col("time"), col("amount")
    legs = (
        run.events.lazy()
        .filter(_is("depart", "arrive"))
        .sort("vehicle", maintain_order=True)
        .select("vehicle", "event", "amount", load=amount.shift(), took=time.diff())
        .filter(arrives)
        .group_by("vehicle")
        .agg(
            distance=amount.sum(),
            empty=amount.filter(col("load") == 0).sum(),
            driving=col("took").sum(),
        )
    )
    duties = (
        run.events.lazy()
        .filter(col("vehicle").is_not_null())
        .group_by("vehicle")
        .agg(
            on_duty=time.last() - time.first(),
            off_duty_at=time.last(),
            serving=amount.filter(_is("finish")).sum(),
            stops=_is("pickup", "dropoff", "visit").sum(),
        )
    )
    used = (col("distance") > 0) | (col("stops") > 0)
    cost = col("fixed_cost") * used + col("distance_cost") * col("distance")
    work = (col("driving") + col("serving")).sum()
    return (
        run.vehicles.lazy()
        .join(legs, left_on="id", right_on="vehicle", how="left", maintain_order="left")
        .join(duties, left_on="id", right_on="vehicle", how="left", maintain_order="left")
        .fill_null(0)
        .select(
            distance=col("distance").sum(),
            empty_distance=col("empty").sum(),
            travel_time=col("driving").sum(),
            cost=(cost + col("time_cost") * col("driving")).sum(),
            vehicles_used=used.sum(),
            utilisation=(work / col("on_duty").sum()).fill_nan(0.0),
            overtime=(col("off_duty_at") - col("shift_end")).round(5).clip(0).sum(),
        )
    )


def _incidents(run: Run) -> pl.LazyFrame:
    counts = run.events.lazy().select(
        anticipatory_moves=_is("move").sum(),
        diversions=(_is("arrive") & (col("detail") == "diverted")).sum(),
        declines=_is("decline").sum(),
        breakdowns=_is("breakdown").sum(),
        end_time=col("time").max().fill_null(0.0),
    )
    deeds = _is("move", "pickup", "dropoff", "visit") | (col("detail") == "home")
    after_move = col("event").shift().over("vehicle") == "move"
    follow_ups = (
        run.events.lazy()
        .filter(deeds)
        .select(pickups_after_moves=(_is("pickup", "visit") & after_move).sum())
    )
    return counts.join(follow_ups, how="cross")


def _decisions(run: Run) -> pl.LazyFrame:
    seconds = col("seconds")
    return run.decisions.lazy().select(
        decisions=pl.len(),
        decision_seconds=seconds.sum(),
        mean_decision_seconds=seconds.mean().fill_null(0.0),
        max_decision_seconds=seconds.max().fill_null(0.0),
    )
