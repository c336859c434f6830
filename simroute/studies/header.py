"""What a study folder says of its design, in study.json."""

from typing import Any

from pydantic import BaseModel

from simroute.studies.targets.target import Target

FORMAT = 1


class Source(BaseModel):
    id: str
    name: str
    path: str | None
    """What `simroute run` takes for it, if anything does."""
    policy_seed: int
    dates: list[str] = []
    """Its separate days, if it has any."""


class Listed(BaseModel):
    label: str
    name: str | None
    options: dict[str, Any]
    known: list[str]
    """The options that it takes from `set` and `sweep`."""


class Header(BaseModel):
    name: str
    complete: bool
    runs: int
    scenarios: list[Source]
    policies: list[Listed]
    baseline: str
    replications: int
    repeats: int
    sweep: dict[str, list[Any]]
    set: dict[str, Any]
    metrics: list[str]
    target: Target | None = None
    """Its key is the last of `sweep`, with the values that any policy was tried at."""
