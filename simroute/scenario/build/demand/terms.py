"""What a scenario adds to every request, be it one of the day's or a sampled one."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from simroute.model.place import DEPOT
from simroute.model.request import Request, SizeDistribution
from simroute.scenario.build.fleet import Fleet
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.schema.demand_keys import DemandKeys


class ScenarioTerms:
    """Forecasts hold it, so it keeps nothing of the demand's table, which is the true future."""

    def __init__(self, inputs: Inputs, fleet: Fleet) -> None:
        tables, columns, model = (
            inputs.tables(inputs.clock),
            inputs.demand_columns,
            inputs.document.model,
        )
        shared = {key: getattr(tables.demand, key) for key in DemandKeys.model_fields}
        if columns and "split" in columns.table:
            shared["split"] = False  # The table has read it, for its empty cells alone.
        self._demand, self._uncertainty = DemandKeys.model_construct(**shared), tables.uncertainty
        self._has_further_terms = self._demand.has_further_terms
        self._spelling, self._dimensions = fleet.spelling, fleet.dimensions
        self._network = inputs.network
        self._depots = list({vehicle.depot: None for vehicle in fleet.rows if vehicle.depot})
        self._has_size = columns is None or "size" in columns.table
        self._model_draws_sizes = model is not None and "size" in model.methods

    def imposed(self, requests: Iterable[Request]) -> list[Request]:
        """Under the deadline, and with their skills spelt as the fleet spells them."""
        return self._spelling.applied_to(self._demand.impose(requests))

    def completed(self, request: Request) -> Request:
        """With the further terms of `[demand]`, its first named size as its `size`, and the
        distribution of that size if it is uncertain."""
        if self._has_further_terms:
            request = self._demand.amend(request, self._direct_time)
        if self._has_further_terms or self._dimensions.names:
            request = self._dimensions.of_request(request, self._has_size)
        request = self._uncertainty.blur(request)
        is_drawn = self._model_draws_sizes and request.kind in ("deliver", "collect")
        if is_drawn and not request.size_distribution:
            return replace(request, size_distribution=SizeDistribution("normal", request.size))
        return request

    def finished(self, request: Request) -> Request:
        """A request as the table has it, both `imposed` and `completed`."""
        return self.completed(*self.imposed([request]))

    def _direct_time(self, request: Request) -> float:
        """In free flow. `DEPOT` means the nearest."""
        depots = self._depots if request.kind != "carry" else ()
        ends = (
            [depot if s.at_depot else s.place for s in request.sides] for depot in depots or [DEPOT]
        )
        return min((self._network.leg(*p).time for p in ends if DEPOT not in p), default=inf)
