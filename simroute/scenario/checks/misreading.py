"""The doubts that arise only when a scenario's keys and tables are seen together."""

from simroute.scenario.build.fleet import Fleet
from simroute.scenario.build.inputs import Inputs
from simroute.scenario.checks.loads import doubt_loads
from simroute.scenario.checks.locations import doubt_locations
from simroute.scenario.checks.speeds import doubt_speed
from simroute.support.doubts import doubt
from simroute.support.notices import some
from simroute.support.options import OptionError


def doubt_reading(inputs: Inputs, fleet: Fleet) -> None:
    """Only the first call looks, since `inputs` keeps the doubts."""
    if inputs.are_cross_checked:
        return
    _doubt_depots(inputs)
    units = inputs.units(inputs.clock)
    if not inputs.benchmark:
        doubt_speed(inputs, units)
    if inputs.demand_columns:
        doubt_locations(inputs, units, fleet.rows)
        doubt_loads(inputs, fleet.rows)
    inputs.are_cross_checked = True


def _doubt_depots(inputs: Inputs) -> None:
    if len(depots := list(inputs.depots)) < 2:
        return
    for index, table in enumerate(inputs.written.fleet):
        columns = inputs.fleet_columns.get(key := f"fleet.{index}")
        if table.depot is None and not (columns and columns.table.filled("depot").all()):
            problem = f"is missing, and there are several: {some(depots)}."
            advice = "Name one here, or one in each row's column depot." if columns else "Name one."
            doubt(OptionError(f"{key}.depot", f"{problem} {advice}"))
