"""What is unusual in a scenario, though it is run as it is written."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simroute.model.problem import Problem
from simroute.network.matrix import Matrix
from simroute.network.plane import Plane, coordinates
from simroute.network.roads import Roads
from simroute.scenario.build.scenario import Scenario
from simroute.scenario.checks.outliers import Spread, points_of
from simroute.support.notices import counted, some

_FAR_DEGREES = 10.0


class Finding(NamedTuple):
    text: str
    weight: float = 0.0
    """The share of the requests that it could cost."""


def far_places(scenario: Scenario, days: Sequence[Problem]) -> Iterator[Finding]:
    if scenario.inputs.demand_columns is None or not any(day.requests for day in days):
        return
    network, table = days[0].network, scenario.inputs.request_table.table
    if isinstance(network, Matrix | Roads):
        return
    requests = [request for day in days for request in day.requests]
    points, geographic = points_of(requests), not isinstance(network, Plane)
    spread = Spread(points, geographic)
    if (far := np.flatnonzero(spread.is_far(points).any(axis=1))).size:
        ids = some([requests[row].id for row in far[:9]])
        place = points[far[0]][spread.is_far(points[far[0]])][0]
        problem = f"{counted(len(far), 'request')} (id {ids}) far from the others"
        problem += f", as at ({place[0]:g}, {place[1]:g})."
        advice = "They are run as written."
        yield Finding(f"{table.file}: {problem} {advice}", len(far) / len(requests))

    starts = coordinates([vehicle.place for vehicle in days[0].vehicles])
    away = spread.is_far(starts) | (geographic & (spread.gaps(starts) > _FAR_DEGREES))
    if away.all():
        where = f"({starts[0, 0]:g}, {starts[0, 1]:g})"
        problem = f"the vehicles start at {where}, far from the requests around "
        problem += f"({spread.middle[0]:g}, {spread.middle[1]:g})."
        yield Finding(f"{scenario.document.name}: {problem}", 1.0)
