"""What a plan changes of the standing one."""

from collections.abc import Mapping

from simroute.model.steps import Route, taken_on


def changes_in(standing: Mapping[str, Route], routes: Mapping[str, Route]) -> int:
    """The number of planned requests that go to another vehicle, or to none."""
    return sum(
        len({r.id for r in taken_on(before)} - {r.id for r in taken_on(routes.get(id, ()))})
        for id, before in standing.items()
        if routes.get(id) is not before
    )
