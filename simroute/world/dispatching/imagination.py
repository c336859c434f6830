"""From the past of a world, and a forecast, to a future that could be."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from simroute.demand.generated import renumbered, site_of
from simroute.model.dispatch.reasons import unfit
from simroute.model.dispatch.snapshot import Snapshot
from simroute.model.place import DEPOT
from simroute.model.request import Request
from simroute.model.splitting import cut_to_fit
from simroute.model.steps import taken_on
from simroute.record.log import EventRow
from simroute.support.chance import DayStream, derive_seed
from simroute.world.books import Books, copy_books
from simroute.world.day import Day
from simroute.world.dispatching.fleet_view import SavedView
from simroute.world.dispatching.patience import Patience
from simroute.world.disruptions import Disruptions
from simroute.world.setting import Setting
from simroute.world.state import Saved
from simroute.world.vehicles.activity import Activity
from simroute.world.vehicles.driver import Driver

_PREFIX = "imagined-"
_LONGEST_HANDLING = 10
"""In standard deviations above the mean. No call is imagined to have come in before that."""


def as_known(saved: Saved) -> Saved:
    """Without the requests, the shifts and the breakdowns that the policy has yet to hear of."""
    setting, books, unheard = saved.setting, Books(), saved.books.in_handling
    heard = {request.id for request in setting.arrivals[: saved.books.announced]} - unheard.keys()
    fleet = {v.id: v for v in setting.day.vehicles if v.announced <= saved.time}
    later = (v for v in setting.day.later_shifts if v.id in fleet and v.announced <= saved.time)
    day = replace(
        setting.day,
        requests=tuple(request for request in setting.day.requests if request.id in heard),
        vehicles=tuple(fleet.values()),
        later_shifts=tuple(later),
        seed=0,
        routes=None,
        rows_left_out=0,
        truth=setting.day.truth.withheld(),
        model=setting.day.model and setting.day.model.unplayed(),
    )
    copy_books(saved.books, books)
    log = saved.log.up_to(saved.mark)
    if unheard:
        books.announced, books.in_handling, log = len(heard), {}, log.rewritten(without=unheard)
        books.open = {id: request for id, request in books.open.items() if id not in unheard}
        books.has_bulk = any(request.size_distribution for request in day.requests)
    return saved._replace(
        setting=setting.for_day(day),
        books=books,
        activities={id: _as_seen(doing, day) for id, doing in saved.activities.items()},
        roster=saved.roster.as_known(day, saved.time),
        log=log,
        mark=log.mark(),
        future=None,
    )


def _as_seen(doing: Activity, day: Day) -> Activity:
    """A failure is known once the vehicle has stopped, or has given up a drive that it owed."""
    gave_up = doing.drive and doing.drive.diverted and not day.rules.diversion
    if not doing.failing or doing.phase is Driver.end_repair or gave_up:
        return doing
    sound = doing.copy()
    sound.failing = False
    return sound


def imagined(known: Saved, now: Snapshot, seed: int) -> Saved:
    """What is `known`, followed by requests from the snapshot's forecast."""
    seed = derive_seed(seed, "imagined")  # Or the seed of the true day would give its true luck.
    requests = yet_to_hear_of(known, sampled(known, now, seed, inf), seed)
    return followed_by(known, now, with_new_ids(known, requests), seed)


def sampled(known: Saved, now: Snapshot, seed: int, until: float) -> list[Request]:
    """From the forecast. They begin as long ago as a call could have come that is still handled."""
    odds = known.setting.day.disruptions
    start = max(0.0, now.time - odds.handling * (1 + _LONGEST_HANDLING * odds.handling_cv))
    if not now.forecast:
        return []
    return now.forecast.sample(start, until, DayStream(seed, "requests", day=seed))


def yet_to_hear_of(known: Saved, requests: Iterable[Request], seed: int) -> list[Request]:
    """Those that are announced later, and those of the earlier ones that are still handled."""
    odds, kinds, now = known.setting.day.disruptions, known.setting.kinds, known.time

    def is_handled(call: Request) -> bool:
        return odds.end_of_handling(seed, call) > now and not unfit(
            cut_to_fit(call, kinds)[0], kinds
        )

    return [r for r in requests if r.time > now or (odds.handling and is_handled(r))]


def with_new_ids(known: Saved, requests: Sequence[Request]) -> list[Request]:
    """They are numbered on from those known, so that an imagined world can imagine in its turn."""
    ids = [request.id for request in known.setting.day.requests]
    numbers = (id.removeprefix(_PREFIX) for id in ids if id.startswith(_PREFIX))
    last = max([len(ids), *(int(number) for number in numbers if number.isdecimal())])
    return renumbered(requests, _PREFIX, last + 1)


def followed_by(known: Saved, now: Snapshot, requests: Sequence[Request], seed: int) -> Saved:
    """What is `known`, with some requests `yet_to_hear_of`, and with the luck of a seed."""
    day, books, log = known.setting.day.with_other_luck(seed), Books(), known.log
    truth = day.truth._replace(sizes=known.books.sizes)
    day = replace(day, requests=(*day.requests, *requests), forecast=now.forecast, truth=truth)
    setting = known.setting.for_day(day)
    copy_books(known.books, books)
    books.asked, books.thinking, books.plan_due_at, books.review_at = now.news, None, inf, inf
    books.all_announced, books.given_up, books.patience = False, False, Patience()
    if handled := {request.id: request for request in requests if request.time <= now.time}:
        books.announced += len(handled)
        books.open, books.in_handling = books.open | handled, handled
        books.has_bulk |= any(request.size_distribution for request in handled.values())
        log = log.rewritten(adding=map(_announcement, handled.values()))
    if setting.followers:
        _note_fates_of_jobs(known, setting, books)
    roster = known.roster.as_known(day, known.time)
    return known._replace(setting=setting, books=books, roster=roster, log=log, mark=log.mark())


def _announcement(request: Request) -> EventRow:
    place = None if (site := site_of(request)) == DEPOT else site
    return request.time, "announce", None, request.id, place, request.size, None


def _note_fates_of_jobs(known: Saved, setting: Setting, books: Books) -> None:
    """Of the jobs that others follow here, whoever follows them on the true day.

    One that the dispatcher has not heard of counts as ended.
    """
    services = (doing.service for doing in known.activities.values())
    under_way = books.open.keys() | {service.stop.request.id for service in services if service}
    over = {request.id for request in known.setting.day.requests} - under_way
    books.jobs_ended |= setting.followers.keys() - {request.id for request in setting.arrivals}
    if not known.setting.has_jobs:
        books.jobs_ended |= over
    lost = over - books.jobs_ended
    books.jobs_lost = {id: None for id in setting.followers if id in lost}


def taken_up(now: Snapshot) -> Saved:
    """A world without a past, whose vehicles start where the snapshot has them next free."""
    aboard = [(request, vehicle.id) for vehicle in now.vehicles for request in vehicle.aboard]
    planned = [(request, id) for id, route in now.routes.items() for request in taken_on(route)]
    requests = {r.id: r for r in (*now.waiting, *(request for request, _ in aboard + planned))}
    conditions = None, now.rules, now.traffic, Disruptions(now.travel_cv)
    day = Day(now.network, now.vehicles, tuple(requests.values()), *conditions)
    saved = Saved.morning(Setting(day, "imagined", {}, records=True))
    books = Books(
        announced=len(requests),
        open=requests,
        waiting={request.id: request for request in now.waiting},
        unassigned={request.id: request for request in now.unassigned},
        owner={request.id: id for request, id in aboard + planned},
        promised=set(now.promised),
        has_bulk=any(request.size_distribution for request in requests.values()),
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
