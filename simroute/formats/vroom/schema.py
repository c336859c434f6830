"""VROOM's input, checked. Times are in seconds, and distances in metres."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from math import inf
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from simroute.errors import InputError
from simroute.formats.json_files import parse_json
from simroute.formats.text import File
from simroute.support import limits
from simroute.support.options import OptionError, validate
from simroute.support.units import DAY

_FIRST_TIMESTAMP = 1e8
"""A later time is a Unix timestamp, and an earlier one counts from the start of the day."""


def _in_order(window: tuple[float, float]) -> tuple[float, float]:
    if window[1] < window[0]:
        raise ValueError("the window ends before it starts")
    return window


def _on_earth(point: tuple[float, float]) -> tuple[float, float]:
    if not (abs(point[0]) <= 180 and abs(point[1]) <= 90):
        raise ValueError("this is not on the Earth. Write [longitude, latitude]")
    return point


Whole = Annotated[int, Field(ge=0)]
Number = Annotated[float, Field(ge=0, le=limits.LARGEST_NUMBER, strict=True)]
Window = Annotated[tuple[Number, Number], AfterValidator(_in_order)]
Point = Annotated[tuple[float, float], AfterValidator(_on_earth)]
Amounts = tuple[Number, ...]
ALWAYS = (0.0, inf)


class Location(NamedTuple):
    """Either may be missing. With a matrix the index counts, and without one the point."""

    number: int | None
    point: tuple[float, float] | None


class _Object(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class _Timed(_Object):
    id: Whole
    description: str = ""
    service: Number = 0.0
    time_windows: tuple[Window, ...] = ()

    @property
    def windows(self) -> list[tuple[float, float]]:
        return sorted(self.time_windows) or [ALWAYS]


class Break(_Timed):
    max_load: Amounts | None = None


class Task(_Timed):
    """A job, or one end of a shipment."""

    location: Point | None = None
    location_index: Whole | None = None
    setup: Number = 0.0
    setup_per_type: dict[str, Number] = {}
    service_per_type: dict[str, Number] = {}

    @property
    def at(self) -> Location:
        return Location(self.location_index, self.location)

    def times_for(self, vehicle_type: str) -> tuple[float, float]:
        """Its setup and its service."""
        setup = self.setup_per_type.get(vehicle_type, self.setup)
        return setup, self.service_per_type.get(vehicle_type, self.service)


class _Demand(_Object):
    amount: Amounts = ()
    skills: tuple[Whole, ...] = ()
    priority: Annotated[Whole, Field(le=100)] = 0


class Job(Task, _Demand):
    delivery: Amounts = ()
    pickup: Amounts = ()

    @property
    def delivered(self) -> Amounts:
        """`amount` is the earlier name of `delivery`."""
        return self.delivery or (() if self.pickup else self.amount)

    @property
    def exchanges(self) -> bool:
        return any(self.delivered) and any(self.pickup)

    def amounts(self) -> list[tuple[float, float]]:
        """For each dimension, what is delivered and what is picked up."""
        return list(zip_longest(self.delivered, self.pickup, fillvalue=0.0))


class Shipment(_Demand):
    pickup: Task
    delivery: Task


class Costs(_Object):
    fixed: Number = 0.0
    per_hour: Number = 3600.0
    per_task_hour: Number = 0.0
    per_km: Number = 0.0


class Step(_Object):
    """VROOM reads the times of a step only in its plan mode, and never when it solves."""

    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Whole | None = None
    service_at: Number | None = None
    service_after: Number | None = None
    service_before: Number | None = None


class Vehicle(_Object):
    id: Whole
    profile: str = "car"
    description: str = ""
    type: str = ""
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: Amounts = ()
    costs: Costs = Costs()
    skills: tuple[Whole, ...] = ()
    time_window: Window = ALWAYS
    breaks: tuple[Break, ...] = ()
    speed_factor: Annotated[float, Field(gt=0, le=5)] = 1.0
    max_tasks: Number = inf
    max_travel_time: Number = inf
    max_distance: Number = inf
    steps: tuple[Step, ...] = ()

    @property
    def ends(self) -> tuple[Location | None, Location | None]:
        """Where it starts and where it ends. With none, that is its first or its last task."""
        start, end = Location(self.start_index, self.start), Location(self.end_index, self.end)
        return (None if start == (None, None) else start), (None if end == (None, None) else end)

    @property
    def slowness(self) -> float:
        """What the time of a leg is multiplied by, to the two decimals that VROOM keeps."""
        return int(100 / self.speed_factor + 0.5) / 100


class Matrices(_Object):
    durations: Any = None
    distances: Any = None
    costs: Any = None


class Options(_Object):
    """Those that VROOM's web service takes. `g` asks it for the routes' geometry."""

    g: bool = False


class Input(_Object):
    vehicles: Annotated[tuple[Vehicle, ...], Field(min_length=1, max_length=limits.VEHICLES.most)]
    jobs: tuple[Job, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    matrices: dict[str, Matrices] = {}
    matrix: Any = None
    """The earlier name of the car's `durations`."""
    options: Options = Options()

    @classmethod
    def read(cls, text: str, file: File) -> Self:
        content = parse_json(text, file)
        if not isinstance(content, dict) or "vehicles" not in content:
            raise InputError.at(file, "this is no problem for VROOM, since it has no vehicles.")
        try:
            return validate(cls, content)
        except OptionError as error:
            raise InputError.at(file, str(error)) from None

    def tasks(self) -> Iterator[tuple[str, Task]]:
        """Each with its key, such as `shipments.2.pickup`."""
        for number, job in enumerate(self.jobs):
            yield f"jobs.{number}", job
        for number, shipment in enumerate(self.shipments):
            yield f"shipments.{number}.pickup", shipment.pickup
            yield f"shipments.{number}.delivery", shipment.delivery

    @property
    def task_count(self) -> int:
        return len(self.jobs) + 2 * len(self.shipments)

    @property
    def dimensions(self) -> int:
        return len(self.vehicles[0].capacity)

    @cached_property
    def is_fullest_at_an_end(self) -> bool:
        """Whether in each dimension the load of any route only falls, or only rises."""
        changes = {
            (dimension, picked > delivered)
            for job in self.jobs
            for dimension, (delivered, picked) in enumerate(job.amounts())
            if picked != delivered
        }
        return not self.shipments and len(changes) == len(dict(changes))

    @cached_property
    def uses_distances(self) -> bool:
        return any(vehicle.costs.per_km or vehicle.max_distance < inf for vehicle in self.vehicles)

    @cached_property
    def first_timestamp(self) -> float:
        """The timestamp that simroute counts as time 0, or 0 if the times are no timestamps."""
        shifts = [vehicle.time_window for vehicle in self.vehicles]
        windows = [*shifts, *(window for _, task in self.tasks() for window in task.time_windows)]
        stamps = [time for window in windows for time in window if _FIRST_TIMESTAMP < time < 4e9]
        # A vehicle with no hours of its own needs time to reach the first window.
        unbound = any(start < _FIRST_TIMESTAMP for start, _ in shifts)
        opens = any(start > _FIRST_TIMESTAMP for start, _ in windows)
        return min(stamps) - DAY * unbound if opens and stamps else 0.0

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if not self.task_count:
            raise OptionError("jobs", "there are no jobs and no shipments.")
        limits.REQUESTS.check(self.task_count, "jobs")
        for key, ids in (
            ("vehicles", [vehicle.id for vehicle in self.vehicles]),
            ("jobs", [job.id for job in self.jobs]),
            ("shipments", [shipment.pickup.id for shipment in self.shipments]),
            ("shipments", [shipment.delivery.id for shipment in self.shipments]),
        ):
            for id, count in Counter(ids).most_common(1):
                if count > 1:
                    raise OptionError(key, f"the id {id} is given {count} times.")
        for number, vehicle in enumerate(self.vehicles):
            if vehicle.ends == (None, None):
                raise OptionError(f"vehicles.{number}", "give it a start, an end or both.")
        for key, amounts in self._amounts():
            if len(amounts) != self.dimensions:
                problem = f"this has {len(amounts)} numbers, and the first vehicle's capacity has"
                raise OptionError(key, f"{problem} {self.dimensions}.")
        return self

    def _amounts(self) -> Iterator[tuple[str, Amounts]]:
        for number, vehicle in enumerate(self.vehicles):
            yield f"vehicles.{number}.capacity", vehicle.capacity
        for name, demands in (("jobs", self.jobs), ("shipments", self.shipments)):
            for number, demand in enumerate(demands):
                for field in ("amount", "delivery", "pickup") if name == "jobs" else ("amount",):
                    if amounts := getattr(demand, field):
                        yield f"{name}.{number}.{field}", amounts
