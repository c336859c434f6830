"""Small days on a line, for tests that tell a story. The depot is at 0, and the speed is 1."""

from math import inf

from simroute import DEPOT, Place, Plane, Request, Side, Vehicle, World, audit
from simroute.policies.first_free import FirstFree
from simroute.world.day import Day


def at(x, y=0):
    return Place(float(x), float(y))


def van(id="v1", **details):
    return Vehicle(id, **{"place": at(0), "depot": at(0), **details})


def collect(id, x, time=0, by=inf, **details):
    return Request(id, Side(at(x)), Side(DEPOT, latest=by), time, **details)


def visit(id, x, time=0, earliest=0, latest=inf, service=0, **details):
    return Request.visit(id, Side(at(x), earliest, latest, service), time=time, **details)


def day(requests, vehicles=None, network=None, **details):
    return Day(network or Plane(), tuple(vehicles or [van()]), tuple(requests), **details)


def play(day, policy=None):
    """Run a day to its end, and insist that the log is sound."""
    world = World(day, "test")
    world.run(policy or FirstFree())
    run = world.result()
    assert audit(run) == []
    return run


def story(run, *events):
    """The time, event and request (or else the place on the line) of the chosen events."""
    return [
        (row["time"], row["event"], row["request"] or row["x"])
        for row in run.events.iter_rows(named=True)
        if row["event"] in events
    ]


def losses(run):
    return dict(run.events.filter(event="lost").select("request", "detail").iter_rows())


class Scripted:
    """A policy from a function of the snapshot and a plan to change. It keeps what it saw."""

    def __init__(self, script):
        self.script, self.seen = script, []

    def decide(self, now):
        self.seen.append(now)
        plan = now.plan
        self.script(now, plan)
        return plan
