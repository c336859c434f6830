"""A user's model in a scenario: what it replaces, and the requests that it draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simroute.demand.modelled import checked
from simroute.errors import InputError
from simroute.formats.tables.options import ClockKeys
from simroute.model.place import Network
from simroute.model.request import Request
from simroute.scenario.build.demand.terms import ScenarioTerms
from simroute.scenario.schema.demand_keys import DemandKeys
from simroute.scenario.schema.document import Document
from simroute.support import limits
from simroute.support.options import OptionError
from simroute.world.user_model import UserModel

# The other kinds of demand also give a network, a fleet or routes.
_ONLY_REQUESTS = ("model", "table", "jobs", "poisson", "fruitful-regions")


def with_model(document: Document, given: object) -> Document:
    """If the model draws the requests, `[demand]` keeps only the keys that all kinds share."""
    model = UserModel(given)
    content = document.content | {"model": model.name}
    if "requests" in model.methods and isinstance(demand := content.get("demand", {}), dict):
        kind = demand.get("kind", "table" if "file" in demand else "model")
        if kind not in _ONLY_REQUESTS:
            problem = f'"{kind}" gives more than requests, so those of a model cannot replace it.'
            raise document.locate(OptionError("demand.kind", problem))
        if kind != "model":
            content = {k: demand[k] for k in demand if k in ClockKeys.model_fields} | content
            demand = {key: demand[key] for key in demand if key in DemandKeys.model_fields}
        content["demand"] = demand | {"kind": "model"}
    return replace(document, content=content, model=model)


@dataclass(frozen=True)
class ModelRequests:
    """A model's requests under the terms of `[demand]`."""

    model: UserModel
    network: Network
    terms: ScenarioTerms

    def __call__(self, rng: np.random.Generator | None = None) -> list[Request]:
        """Those of the model's own day, or with `rng` those of a sampled one."""
        drawn = self.model.requests(rng)
        limits.REQUESTS.check(len(drawn), f"model {self.model.name}")
        try:
            requests = checked(drawn, self.network)
        except InputError as error:
            raise self.model.error("requests", str(error)) from None
        return self.terms.imposed(requests)


def check_sizes_can_vary(model: UserModel, requests: Sequence[Request]) -> None:
    if requests and not any(request.size_distribution for request in requests):
        problem = "only a delivery from the depot, or a collection for it, can differ from its size"
        raise model.error("size", f"{problem}, and this day has neither.")
