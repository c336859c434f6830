"""Speeds that are missing, or that no vehicle has, so that a unit must have been misread."""

import numpy as np

from simroute.model.place import Network
from simroute.network.matrix import Matrix
from simroute.network.roads import Roads
from simroute.scenario.build.inputs import Inputs
from simroute.support import limits
from simroute.support.doubts import doubt
from simroute.support.options import OptionError
from simroute.support.units import Units

# In km/h. A helicopter or a robot is outside this, and so needs its unit written.
_SLOWEST, _FASTEST = 2.0, 140.0


def usual_speed(network: Network) -> float | None:
    """In the scenario's units. On roads it is the median street's."""
    if isinstance(network, Roads):
        links = network.links()
        return float(np.median(links.distance / links.time)) if len(links.time) else None
    if isinstance(network, Matrix):
        if not network.has_distances:
            return None
        few = network.places[:: len(network.places) // 30 + 1]
        distance, time = network.legs(few, few)
        driven = (time > 0) & (time < limits.NO_WAY)
        return float(np.median(distance[driven] / time[driven])) if driven.any() else None
    return getattr(network, "speed", None)


def doubt_speed(inputs: Inputs, units: Units) -> None:
    """A speed with its unit is believed. So are a file's times, once [network] gives their unit."""
    table, written = inputs.written.network, inputs.document.content.get("network", {})
    has_units = units.time_unit and units.distance_unit
    columns = inputs.demand_columns
    has_times = inputs.keys.has_plain_numbers or (columns and columns.has_plain_numbers)
    needs_speed = {"plane": has_units, "sphere": has_units or has_times}.get(table.kind)
    if needs_speed and "speed" not in written:
        doubt(OptionError("network.speed", 'is missing. Set one, as in speed = "25 km/h".'))
        return
    # Streets and a server's reply are in metres and seconds by their format.
    has_own_units = "time_unit" in written or (table.is_in_seconds and "speed" not in written)
    if not has_units or has_own_units or inputs.keys.speed_unit:
        return
    kmh = units.km_per_hour(usual_speed(inputs.network) or 0.0)
    if not kmh or _SLOWEST <= kmh <= _FASTEST:
        return
    figure = f"{kmh:,.0f} km/h" if kmh >= 10 else f"{kmh:.2g} km/h"
    if (speed := written.get("speed")) is not None:
        example = float(speed) if _SLOWEST <= float(speed) <= _FASTEST else 25
        problem = f"{speed} is counted in {units.distance_unit} and {units.time_unit}, and so makes"
        advice = f'Write it with its unit, as in speed = "{example:g} km/h".'
        doubt(OptionError("network.speed", f"{problem} {figure}. {advice}"))
    else:
        advice = "Set time_unit in [network] to the unit of its times, and check distance_unit."
        doubt(OptionError("network", f"its usual speed is {figure}. {advice}"))
