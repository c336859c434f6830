"""From the past of a world, and a forecast, to a future that could be."""

from dataclasses import replace
from math import inf

from simroute.demand.generated import renumbered
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.request import Request
from simroute.model.steps import taken_on
from simroute.support.chance import DayStream, derive_seed
from simroute.world.books import Books, copy_books
from simroute.world.day import Day
from simroute.world.dispatching.fleet_view import SavedView
from simroute.world.dispatching.patience import Patience
from simroute.world.setting import Setting
from simroute.world.state import Saved
from simroute.world.vehicles.activity import Activity
from simroute.world.vehicles.driver import Driver


def as_known(saved: Saved) -> Saved:
    """Without the requests and the shifts that have yet to be announced."""
    setting, roster = saved.setting, saved.roster.as_known(saved.time)
    known = {request.id for request in setting.arrivals[: saved.books.announced]}
    day = replace(
        setting.day,
        requests=tuple(request for request in setting.day.requests if request.id in known),
        vehicles=tuple(v for v in setting.day.vehicles if v.announced <= saved.time),
        later_shifts=tuple(v for v in setting.day.later_shifts if v.announced <= saved.time),
        seed=0,
        routes=None,
        truth=setting.day.truth.withheld(),
        model=setting.day.model and setting.day.model.unplayed(),
    )
    setting, log = setting.for_day(day), saved.log.up_to(saved.mark)
    return saved._replace(setting=setting, roster=roster, log=log, mark=log.mark(), future=None)


def imagined(known: Saved, now: Snapshot, seed: int) -> Saved:
    """What is `known`, followed by requests from the snapshot's forecast."""
    seed = derive_seed(seed, "imagined")  # Or the seed of the true day would give its true luck.
    day, books = known.setting.day.with_other_luck(seed), Books()
    requests = day.requests + _sampled(now, seed, len(day.requests))
    truth = day.truth._replace(sizes=known.books.sizes)
    setting = known.setting.for_day(
        replace(day, requests=requests, forecast=now.forecast, truth=truth)
    )
    copy_books(known.books, books)
    books.asked, books.thinking, books.plan_due_at, books.review_at = now.news, None, inf, inf
    books.all_announced, books.given_up, books.patience = False, False, Patience()
    return known._replace(setting=setting, books=books)


def _sampled(now: Snapshot, seed: int, known: int) -> tuple[Request, ...]:
    """They are numbered on from those known, so that an imagined world can imagine in its turn."""
    rng = DayStream(seed, "requests", day=seed)
    drawn = now.forecast.sample(now.time, inf, rng) if now.forecast else []
    requests = renumbered(drawn, "imagined-", known + 1)
    return tuple(r if r.time >= now.time else replace(r, time=now.time) for r in requests)


def taken_up(now: Snapshot) -> Saved:
    """A world without a past, whose vehicles start where the snapshot has them next free."""
    aboard = [(request, vehicle.id) for vehicle in now.vehicles for request in vehicle.aboard]
    planned = [(request, id) for id, route in now.routes.items() for request in taken_on(route)]
    requests = {r.id: r for r in (*now.waiting, *(request for request, _ in aboard + planned))}
    day = Day(
        now.network, now.vehicles, tuple(requests.values()), rules=now.rules, traffic=now.traffic
    )
    saved = Saved.morning(Setting(day, "imagined", {}, records=True))
    before = {id for r in requests.values() if r.job for id in r.job.after}
    books = Books(
        announced=len(requests),
        open=requests,
        waiting={request.id: request for request in now.waiting},
        unassigned={request.id: request for request in now.unassigned},
        owner={request.id: id for request, id in aboard + planned},
        promised=set(now.promised),
        has_bulk=any(request.size_distribution for request in requests.values()),
        jobs_ended=before - requests.keys(),
    )
    for request in requests.values():
        saved.log.add(now.time, "announce", None, request.id, None, request.size)
    fleet = {vehicle.id: vehicle for vehicle in saved.setting.day.vehicles}
    activities = {id: Activity(vehicle, Driver.await_shift) for id, vehicle in fleet.items()}
    for id, doing in activities.items():
        doing.route = now.routes.get(id, ())
    view = SavedView({id: doing.route for id, doing in activities.items()}, fleet, ())
    return saved._replace(
        time=now.time, books=books, activities=activities, view=view, mark=saved.log.mark()
    )
