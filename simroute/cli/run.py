"""`simroute run`"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

import simroute
from simroute.cli.console import AsJson, Overwrite, Settings, print_json, print_pairs, progress_bar

# Printed only when they are not zero.
_OCCASIONAL = (
    *("required_missed", "accepted", "broken_promises", "anticipatory_moves"),
    *("pickups_after_moves", "diversions", "breakdowns", "failures", "restocks", "overtime"),
    *("planned_cost", "expected_cost", "success_bound"),
    *("jobs_overdue", "lateness", "not_preferred", "store_calls", "schedule_changes"),
)


def run(
    scenario: Annotated[str, typer.Argument(help="A TOML file, or the name of a shipped one.")],
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="A policy's name, or my_file.py:MyPolicy.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="In place of the scenario's seed.")] = None,
    settings: Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the run here.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Simulate one day of a scenario."""
    from simroute.options import parse_settings

    changes = parse_settings(settings or ())
    with progress_bar("Simulating") as advance:
        result = simroute.run(
            scenario, policy, seed, changes, out, overwrite=overwrite, on_progress=advance
        )
    if as_json:
        about = {"scenario": result.name, "policy": result.policy, "seed": result.seed}
        print_json(about | result.metrics)
        return
    print(f"{result.name}, policy {result.policy}, seed {result.seed}")
    print_pairs(_summary(result.metrics))
    if out:
        print(f"Saved. Watch it with: simroute replay {quote(str(out))}")


def _summary(metrics: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    m = metrics
    yield "success ratio", f"{m['success_ratio']:.3f} ({m['served']:,} of {m['requests']:,} served)"
    losses = {name[5:].replace("_", " "): n for name, n in m.items() if name.startswith("lost_")}
    if any(losses.values()):
        yield "lost", ", ".join(f"{n:,} {reason}" for reason, n in losses.items() if n)
    yield "distance", f"{m['distance']:,.1f} ({m['empty_distance']:,.1f} empty)"
    if abs(m["cost"] - m["distance"]) > 1e-6:
        yield "cost", f"{m['cost']:,.1f}"
    yield "mean wait", f"{m['mean_wait']:,.1f}"
    yield "utilisation", f"{m['utilisation']:.0%}"
    for name in _OCCASIONAL:
        if value := m.get(name):
            yield name.replace("_", " "), f"{round(value, 3):,}"
    yield "decisions", f"{m['decisions']:,} in {m['decision_seconds']:.2f} s"
