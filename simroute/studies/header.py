"""What a study folder says of its design, in study.json."""

from typing import Any

from pydantic import BaseModel, model_validator

from simroute.studies.names import Name
from simroute.studies.settings import Settings
from simroute.studies.targets.target import Target
from simroute.support.units import Units

FORMAT = 1


class Source(BaseModel):
    id: str
    name: str
    """The label of the scenario. Files that share one are its days."""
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
    cases: dict[str, dict[str, Any]] = {}
    metrics: list[str]
    """Those of its tables."""
    metrics_are_chosen: bool = True
    """If the user named none, the report adds those that have something to tell."""
    keeps_requests: bool = False
    definitions: int = 1
    """Of the metrics. Under the first, each figure of a study is a plain mean of its days."""
    target: Target | None = None
    """Its keys are the last of `sweep`, with the values that any policy was tried at."""
    units: Units = Units()
    """As far as all its scenarios agree."""
    names: dict[str, Name] = {}

    @model_validator(mode="before")
    @classmethod
    def _find_units(cls, content: Any) -> Any:
        """Under the first definitions, only a target had units."""
        target = content.get("target") if isinstance(content, dict) else None
        has_units = isinstance(target, dict) and "units" in target
        return {"units": target["units"], **content} if target and has_units else content

    @property
    def settings(self) -> Settings:
        return Settings(self.set, self.cases, self.sweep)
