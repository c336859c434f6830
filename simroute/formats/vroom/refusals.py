"""What a VROOM problem may ask for that simroute cannot honour."""

from collections.abc import Iterator
from math import inf

from simroute.errors import InputError
from simroute.formats.text import File
from simroute.formats.vroom.schema import Input, Matrices, Vehicle
from simroute.support.doubts import doubt, refused_together

Refusal = tuple[str, str]
"""A key, and why."""
_UP_AND_DOWN = "where a load can both rise and fall along a route"


def refuse_unsupported(given: Input, matrices: Matrices | None, file: File, played: bool) -> None:
    """Name each field that would be ignored, once. `played` is whether it is a scenario's day."""
    found = [*_of_tasks(given, played)]
    for number, vehicle in enumerate(given.vehicles):
        own = *_of_vehicle(given, vehicle, played), *_of_legs(given, vehicle, matrices, played)
        found += [(f"vehicles.{number}.{key}", why) for key, why in own]
    firsts = {why: key for key, why in reversed(found)}
    with refused_together():
        for why, key in reversed(firsts.items()):
            doubt(InputError.at(file, why, field=key))


def _of_tasks(given: Input, played: bool) -> Iterator[Refusal]:
    for number, job in enumerate(given.jobs):
        if job.exchanges and (played or not given.is_fullest_at_an_end):
            where = "in a scenario" if played else _UP_AND_DOWN
            problem = f"a job cannot have both a delivery and a pickup {where}."
            yield f"jobs.{number}.pickup", f"{problem} Write two jobs at the same location."
    types = {vehicle.type for vehicle in given.vehicles}
    for key, task in given.tasks():
        for field, times in zip(
            ("setup_per_type", "service_per_type"),
            zip(*map(task.times_for, types), strict=True),
            strict=True,
        ):
            if len(set(times)) > 1:
                yield f"{key}.{field}", f"the times in {field} cannot differ between the vehicles."


def _of_vehicle(given: Input, vehicle: Vehicle, played: bool) -> Iterator[Refusal]:
    if vehicle.profile != given.vehicles[0].profile:
        yield "profile", "all vehicles must have one profile. Their speed_factor may differ."
    if vehicle.costs.per_task_hour:
        yield "costs.per_task_hour", "a cost for the time at tasks is not supported."
    if played and vehicle.ends[0] is None:
        yield "start", "a vehicle in a scenario must start somewhere."
    for number, pause in enumerate(vehicle.breaks):
        if pause.max_load is not None:
            yield f"breaks.{number}.max_load", "a limit on the load in a break is not supported."
        if len(pause.time_windows) > 1:
            yield f"breaks.{number}.time_windows", "a break can have only one window."


def _of_legs(
    given: Input, vehicle: Vehicle, matrices: Matrices | None, played: bool
) -> Iterator[Refusal]:
    """Besides its time a leg has one length, which is its distance, its cost or its time again."""
    has_costs = matrices is not None and matrices.costs is not None
    for key, is_set in (
        ("costs.per_km", vehicle.costs.per_km > 0),
        ("max_distance", vehicle.max_distance < inf),
    ):
        if is_set and matrices and matrices.distances is None:
            yield key, f"{key} needs a matrix of distances."
        elif is_set and has_costs:
            yield key, f"{key} cannot go with a matrix of costs."
    if has_costs and vehicle.costs.per_hour != 3600:
        yield "costs.per_hour", "costs.per_hour cannot go with a matrix of costs."
    if vehicle.max_travel_time < inf:
        if has_costs or given.uses_distances:
            yield (
                "max_travel_time",
                "this cannot go with max_distance, per_km or a matrix of costs.",
            )
        elif played and matrices is None:
            yield "max_travel_time", "in a scenario this needs the file's own matrix."
