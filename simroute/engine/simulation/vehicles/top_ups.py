"""Idle vehicles that charge while a plug is free.

They give way to all others, and so hold nobody up. Their charging is worked out after the fact,
whenever a vehicle takes its turn and whenever the fleet has been brought up to a time.
"""

from math import inf

from simroute.engine.data.problem_data import NONE, ProblemData, Rules
from simroute.engine.simulation.tables import Play
from simroute.jit import int64, shared, subroutine
from simroute.model.tolerance import TOLERANCE
from simroute.support.arrays import Ints


@shared
def top_up_until(data: ProblemData, rules: Rules, play: Play, vehicles: Ints, until: float) -> None:
    """From one moment at which a plug may change hands to the next."""
    desk = play.desk[0]
    while desk.topped_up_at < until:
        time, end = desk.topped_up_at, until
        _share_plugs(data, rules, play, vehicles, time)
        for vehicle in vehicles:
            motion = play.motions[vehicle]
            for change in (
                motion.idle_from,
                motion.idle_until,
                _full_at(data, rules, play, vehicle),
            ):
                end = change if time < change < end else end
        for facility in range(len(play.queues)):
            for change in play.queues[facility]:
                end = change if time < change < end else end
        for vehicle in vehicles:
            driver, plug = data.vehicles[vehicle], play.motions[vehicle].plug
            if plug != NONE:
                energy = (end - time) / rules.chargers[plug].pace
                driver.energy_used = max(0.0, driver.energy_used - energy)
                play.fleet.outlooks[vehicle].stale = True
        desk.topped_up_at = end


@subroutine
def charger_to_top_up_at(data: ProblemData, rules: Rules | None, play: Play, vehicle: int) -> int:
    """The one where it stands, if its battery has room. Or NONE."""
    driver, found = data.vehicles[vehicle], int64(NONE)
    if rules is not None and play.desk[0].tops_up and driver.energy_used > TOLERANCE:
        for row in range(driver.first_charger, driver.first_charger + driver.chargers):
            if rules.chargers[row].place == driver.start:
                play.outcome[0].in_doubt |= found != NONE  # The world would choose among them.
                found = int64(row)
    return found


@subroutine
def _share_plugs(data: ProblemData, rules: Rules, play: Play, vehicles: Ints, time: float) -> None:
    """Where idle vehicles compete for too few plugs, the world goes by who asked first."""
    for vehicle in vehicles:
        play.motions[vehicle].plug = NONE
    for vehicle in vehicles:
        motion = play.motions[vehicle]
        if motion.idle_from <= time < motion.idle_until:
            row = charger_to_top_up_at(data, rules, play, vehicle)
            free, taken = _plugs(play, vehicles, row, time)
            motion.plug = row if taken < free else NONE
            play.outcome[0].in_doubt |= 0 < free <= taken


@subroutine
def _plugs(play: Play, vehicles: Ints, row: int, time: float) -> tuple[int, int]:
    """How many of a charger's are free for top-ups at a time, and how many of those are taken."""
    facility, free, taken = NONE if row == NONE else play.plugs[row], 0, 0
    if facility == NONE:
        return 1, 0
    for end in play.queues[facility]:
        free += end <= time
    for vehicle in vehicles:
        plug = play.motions[vehicle].plug
        taken += plug != NONE and play.plugs[plug] == facility
    return free, taken


@subroutine
def _full_at(data: ProblemData, rules: Rules, play: Play, vehicle: int) -> float:
    plug, used = play.motions[vehicle].plug, data.vehicles[vehicle].energy_used
    return (
        inf if plug == NONE else float(play.desk[0].topped_up_at + used * rules.chargers[plug].pace)
    )
