"""Parts that combine with any policy, by revising each plan that it makes."""

from collections.abc import Callable
from typing import Literal

from simroute.model.dispatch.snapshot import Recourse
from simroute.policies.parts.charging import ChargingAsNeeded, IdleCharging
from simroute.policies.parts.idling import Covering, ReturningToLoad, Staying, ToDepot
from simroute.policies.parts.just_in_time import JustInTime
from simroute.policies.parts.waiting import DrivingFirst, Waiting
from simroute.policies.recourse import make_recourse
from simroute.support.options import NonNegative

DEFAULT_PARTS = {"waiting": "just-in-time", "idle": "return-to-load", "charging": "opportunity"}

_IDLING: dict[str, Callable[[], Recourse]] = {
    "return-to-load": ReturningToLoad,
    "stay": Staying,
    "depot": ToDepot,
    "cover": Covering,
}


def make_parts(
    waiting: Literal["just-in-time", "drive-first", "wait-first", "spread"] | None = None,
    idle: Literal["return-to-load", "stay", "depot", "cover"] | None = None,
    recourse: str | Recourse | None = None,
    threshold: NonNegative = 1.0,
    charging: Literal["opportunity", "as-needed"] | None = None,
) -> list[Recourse]:
    """The parts that these options of `[policy]` ask for, in the order in which they revise.

    The recourse and the charging come first, so that the waits allow for the time that they take.
    Charging comes again after the idle moves, which may need it too.
    """
    parts = [make_recourse(recourse, threshold)] if recourse else []
    parts += [ChargingAsNeeded()] if charging else []
    if waiting == "just-in-time":
        parts.append(JustInTime())
    elif waiting == "drive-first":
        parts.append(DrivingFirst())
    elif waiting:
        parts.append(Waiting(waiting))
    parts += [_IDLING[idle]()] if idle else []
    return [*parts, IdleCharging(tops_up=charging == "opportunity")] if charging else parts
