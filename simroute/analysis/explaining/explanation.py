"""What happened to a request, and why, from the run alone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from math import cos, inf, radians

import numpy as np
import polars as pl

from simroute.analysis.explaining.history import History
from simroute.analysis.explaining.obstacles import Trial
from simroute.analysis.explaining.restore import UnknownLegError
from simroute.analysis.explaining.situation import Situation, situation
from simroute.analysis.explaining.story import Line, stories
from simroute.analysis.explaining.verdicts import Obstacle, obstacles_in, sentence
from simroute.analysis.explaining.wording import dimension_of, figure, lapse, length, terms
from simroute.analysis.services import with_lateness
from simroute.errors import InputError
from simroute.model.problem import Problem
from simroute.model.request import Request
from simroute.model.steps import Route, only_stops, without
from simroute.model.tolerance import TOLERANCE
from simroute.record.folder import as_run
from simroute.record.metrics.losses import meaning
from simroute.record.run import Run
from simroute.support.files import PathLike
from simroute.support.notices import some
from simroute.support.summaries import aligned, as_html

_NAMED, _LOOKED_AT = 3, 8
# The story says all that there is to say of these.
_PLAIN_REASONS = ("cancelled", "breakdown", "no-room")
_AT_SITE = "away", "On the spot"
_STEPS_A_VEHICLE = 400
"""What it takes to read a vehicle's events, counted as steps of the evaluator."""


@dataclass
class Why:
    """The causes of a loss. The vehicles are as they were at `time`."""

    time: float | None = None
    notes: list[str] = field(default_factory=list)
    vehicles: list[tuple[str, str]] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)

    def sentences(self) -> list[str]:
        return [*self.notes, *(f"V{name[1:]}: {t}" for name, t in self.vehicles)]


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `explain` returns. It prints as a story."""

    request: str
    """The request's id."""
    outcome: str
    """"served", "lost", or "open" in a run that was stopped."""
    reason: str | None
    """Why it was lost, such as "out-of-reach". None unless it was."""
    terms: str
    """What it asked for, in words."""
    story: list[Line]
    """What happened to it. Each line has a `time` and a `text`."""
    time: float | None
    """For a loss, the moment at which the vehicles were examined."""
    obstacles: list[Obstacle]
    """For a loss, the nearest vehicles, each with what stopped it."""
    why: list[str]
    """For a loss, its causes in sentences."""
    _lines: list[tuple[str, str]]
    _why: Why

    @property
    def _title(self) -> str:
        reason = f" ({self.reason})" if self.reason else ""
        return f"Request {self.request}: {self.outcome}{reason}"

    def __str__(self) -> str:
        asked = [f"  {self.terms}"] * bool(self.terms)
        story, vehicles = (
            aligned(rows, wrapped=True) for rows in (self._lines, self._why.vehicles)
        )
        return "\n".join([self._title, *asked, *story, *self._why.notes, *vehicles])

    def _repr_html_(self) -> str:
        return as_html(self._title, [("", self.terms), *self._lines, *(("", w) for w in self.why)])

    def __repr__(self) -> str:
        return f"<{self._title}>"


def explain(run: Run | PathLike, request: str | int) -> Explanation:
    """Tell a request's story. For a loss, also name the nearest vehicles and what stopped each.

    Args:
        run: A run, or its folder.
        request: The request's id.
    """
    record, id = as_run(run), str(request)
    explainer = Explainer(record)
    if not (record.requests["id"] == id).any():
        raise InputError.at("the run" if run is record else str(run), _no_such(id, record))
    story = stories(record, [id]).get(id, [])
    ends = record.events.filter(pl.col("event").is_in(["served", "lost"]), request=id)
    outcome, reason = ends["event", "detail"].row(0) if ends.height else ("open", None)
    why = explainer.why(id, reason) if reason else Why()
    if outcome == "open":
        why.notes.append("The run was stopped before this request ended.")
    asked = "; ".join(terms(explainer.history.row(id), record.units, dimension_of(record.vehicles)))
    lines = [(record.units.clock(time), text) for time, text in story]
    found = why.time, why.obstacles, why.sentences()
    return Explanation(id, outcome, reason, asked, story, *found, lines, why)


def _no_such(id: str, run: Run) -> str:
    ids = run.requests["id"]
    day = f" on day {run.date}" if run.date else ""
    close = ids.filter(ids.str.to_lowercase().str.contains(id.lower(), literal=True)).to_list()
    close = sorted(close, key=len) or get_close_matches(id[:80], ids.head(20_000).to_list(), 1)
    lost = run.events.filter(event="lost")["request"].to_list()
    hints = [f'Did you mean "{close[0]}"?'] if close else []
    hints += [f"Lost were: {some(lost)}."] if lost else []
    return " ".join([f'has no request "{id}"{day}.', *hints])


class Explainer:
    """Explains the losses of one run."""

    def __init__(self, run: Run) -> None:
        self._run, self._units, self._steps = run.by_part, run.units, 0
        self.history = History(self._run)
        self._part_ends = run.events.filter(event="part_end")
        physics = run.physics
        self._detours_help = (
            physics["kind"] == "matrix" or physics.get("rounding", "none") != "none"
        )

    def whys(self, ids: Sequence[str], most_steps: int) -> dict[str, list[str]]:
        """Sentences for the losses among `ids`, in order, for as many as so much work allows."""
        lost = self._run.events.filter(event="lost")
        reasons, found = dict(zip(lost["request"], lost["detail"], strict=True)), {}
        for id in ids:
            if id in reasons and self._steps <= most_steps:
                found[id] = self.why(id, reasons[id]).sentences()
        return found

    def why(self, id: str, reason: str) -> Why:
        ends = self._part_ends
        if ends.height and (own := ends.filter(request=id)).height:
            part, size = own.filter(detail=reason)["part", "amount"].row(0)
            why = self.why(part, reason)
            which = f"The first to be lost was {part}, of size {figure(size)}."
            why.notes.insert(0, f"It was to go in {own.height} parts. {which}")
            return why
        request = self.history.request(id)
        if reason in _PLAIN_REASONS:
            return Why()
        if reason == "late":
            return self._why_late(request)
        if reason == "blocked":
            before = pl.col("request").is_in(request.job.after if request.job else ())
            lost = self._run.events.filter(before, pl.col("detail") != "late", event="lost")
            said = "It had to follow request {}, which was lost: {}."
            return Why(
                notes=[
                    said.format(id, meaning(why)) for id, why in lost["request", "detail"].rows()
                ]
            )
        try:
            return self._why_unserved(request)
        except UnknownLegError:
            return Why(
                notes=["The run lacks the travel times that would tell why no vehicle came."]
            )

    def _why_late(self, request: Request) -> Why:
        """It was served, so the log has the amounts."""
        events = with_lateness(self._run.events.filter(request=request.id), self._run.requests)
        why, loaded = Why(), inf
        columns = events["time", "event", "vehicle", "late"]
        for time, event, vehicle, late in columns.iter_rows():
            excess = time - loaded - request.max_ride if event == "dropoff" else 0.0
            if late:
                why.obstacles.append(Obstacle(vehicle, "late", late, request.id))
                text = f"It came {lapse(late, self._units)} late."
                why.vehicles.append((f"vehicle {vehicle}", text))
            if excess > TOLERANCE:
                why.obstacles.append(Obstacle(vehicle, "max-ride", excess, request.id))
                text = f"The ride took {lapse(excess, self._units)} longer than its max_ride."
                why.vehicles.append((f"vehicle {vehicle}", text))
            if event == "dropoff":
                loaded = inf
            elif event == "pickup" or (event == "finish" and loaded < inf):
                loaded = time
        return why

    def _why_unserved(self, request: Request) -> Why:
        history, units = self.history, self._units
        now, occasion, holder = self._last_chance(request)
        fleet = {id: situation(history, id, now) for id in self._looked_at(request, now, holder)}
        routes = {id: without(each.route, request.id) for id, each in fleet.items()}
        on_duty = tuple(each.vehicle for each in fleet.values() if each.off_duty is None)
        problem = Problem(history.network, on_duty, self._waiting(request, routes, now), now)
        trial = Trial(replace(problem, traffic=history.traffic), routes, request)
        why = Why(now, list(self._own_trip(request)))
        if not fleet:
            why.notes.append("There is no vehicle.")
            return why
        why.notes.append(f"At {units.clock(now)}, {occasion}, the nearest vehicles were:")
        for id in self._named(request, fleet, now, holder):
            vehicle, off_duty = fleet[id].vehicle, fleet[id].off_duty
            if off_duty is not None and vehicle.can_serve(request):
                why.obstacles.append(Obstacle(id, "off-duty", now - off_duty))
                since = f"{units.clock(off_duty)}, {lapse(now - off_duty, units)} before"
                why.vehicles.append(
                    (f"vehicle {id}", f"Its shift was over: it left off at {since}.")
                )
                continue
            verdict = trial.verdict(vehicle, self._detours_help)
            where = self._whereabouts(fleet[id], request, now)
            text = sentence(verdict, vehicle, routes[id], request, units)
            why.vehicles.append((f"vehicle {id}", f"{where}. {text}"))
            why.obstacles += obstacles_in(verdict, vehicle)
        self._steps += trial.steps + _STEPS_A_VEHICLE * len(fleet)
        return why

    def _whereabouts(self, then: Situation, request: Request, now: float) -> str:
        """Such as "2.1 km away, busy until 10:40"."""
        vehicle, place = then.vehicle, then.place
        leg = self.history.network.leg(place, vehicle.resolve(request.pickup.place))
        away, units = leg.distance, self._units
        far, near = ("from the depot", "At the depot") if request.pickup.at_depot else _AT_SITE
        gap = length(away, units) if self.history.run.has_distances else units.duration(leg.time)
        text = f"{gap} {far}" if away < inf else "With no way there"
        text, ready = text if away else near, vehicle.ready(now)
        if vehicle.battery < inf:
            text += f", with {figure(vehicle.energy)} of {figure(vehicle.battery)} in its battery"
        if not now + TOLERANCE < ready < inf:
            return text
        state = "on its break until" if then.on_break else "busy until"
        state = "on duty from" if ready == vehicle.shift_start else state
        return f"{text}, {state} {self._units.clock(ready)}"

    def _last_chance(self, request: Request) -> tuple[float, str, str | None]:
        """When it last left a plan, and whose. If none had it, when one first could have."""
        if request.id in self._last_planned:
            vehicle, time = self._last_planned[request.id]
            return min(time, self.history.ended(request.id)), "when it last left a plan", vehicle
        times = self._run.decisions["time"]
        asked = times.filter(times >= request.time).head(1).to_list()
        delay = self._run.physics["decision_delay"]
        if delay and asked and asked[0] + delay <= self.history.ended(request.id):
            return asked[0] + delay, "when the first plan for it took effect", None
        return request.time, "when it was announced", None

    @cached_property
    def _last_planned(self) -> dict[str, tuple[str, float]]:
        """By lost request: the last vehicle whose plan had it, and until when."""
        run, time = self._run, pl.col("time")
        lost = pl.col("request").is_in(run.events.filter(event="lost")["request"].implode())
        plans = run.plans.select(
            "vehicle", "request", time.shift(-1, fill_value=inf).over("vehicle")
        )
        planned = plans.filter(pl.col("request").list.len() > 0).explode("request").filter(lost)
        declined = run.events.filter(lost, event="decline").select(planned.columns)
        last = pl.concat([planned, declined]).sort("time", maintain_order=True)
        return {id: (vehicle, time) for vehicle, id, time in last.iter_rows()}

    def _looked_at(self, request: Request, now: float, holder: str | None) -> list[str]:
        """The nearest as the crow flies, and the nearest of those that are equipped and on duty.

        Where jobs wait for each other, every route bears on the others.
        """
        fleet = list(self.history.fleet.values())
        if len(fleet) <= 2 * _LOOKED_AT or self._has_precedence:
            return [vehicle.id for vehicle in fleet]
        sites = np.array([vehicle.resolve(request.pickup.place)[:2] for vehicle in fleet])
        across, up = (self.history.positions(now) - sites).T
        if self._run.physics.get("geographic"):
            across = ((across + 180) % 360 - 180) * cos(radians(sites[0, 1]))
        ranked = [fleet[n] for n in np.argsort(np.hypot(across, up), kind="stable")]
        working = [v for v in ranked if v.shift_start <= now < v.shift_end]
        able = [v for v in ranked if now < v.shift_end and v.can_serve(request)]
        lists = working or ranked, able, [v for v in able if v.shift_start <= now]
        chosen = (vehicle.id for each in lists for vehicle in each[:_LOOKED_AT])
        return list(dict.fromkeys([*chosen, *filter(None, [holder])]))

    def _named(
        self, request: Request, fleet: dict[str, Situation], now: float, holder: str | None
    ) -> list[str]:
        """The nearest, the one that could be there first, and the one that had it."""

        def way(id: str, when_free: bool) -> float:
            vehicle, place = fleet[id].vehicle, fleet[id].place
            site = vehicle.resolve(request.pickup.place)
            leg = self.history.network.leg(vehicle.place if when_free else place, site)
            return (
                vehicle.ready(now) + leg.time / vehicle.speed_factor if when_free else leg.distance
            )

        nearest = sorted(fleet, key=lambda id: (fleet[id].off_duty is not None, way(id, False)))
        able = [
            i for i in nearest if fleet[i].off_duty is None and fleet[i].vehicle.can_serve(request)
        ]
        first = min(able, key=lambda id: way(id, True), default=None)
        return list(dict.fromkeys([*nearest[:_NAMED], *filter(None, (first, holder))]))

    @cached_property
    def _has_precedence(self) -> bool:
        requests = self._run.requests
        return "after" in requests.columns and bool(requests["after"].list.len().sum())

    def _waiting(
        self, request: Request, routes: Mapping[str, Route], now: float
    ) -> tuple[Request, ...]:
        """The requests that are planned, and the unplanned jobs that any of them must follow."""
        planned = {s.request.id: s.request for route in routes.values() for s in only_stops(route)}
        history = self.history
        for each in (request, *planned.values()) if self._has_precedence else ():
            for id in each.job.after if each.job else ():
                if not history.is_finished(id, now):
                    planned.setdefault(id, history.request(id))
        return tuple(planned.values())

    def _own_trip(self, request: Request) -> Iterator[str]:
        """If the drive alone takes longer than the request allows."""
        history, units, (pickup, dropoff) = self.history, self._units, request.sides
        if request.kind != "carry" or not history.fleet:
            return
        start = max(request.time, pickup.earliest) + pickup.service
        speed = max(vehicle.speed_factor for vehicle in history.fleet.values())
        drive = history.network.leg(pickup.place, dropoff.place).time / speed
        if dropoff.latest + TOLERANCE < (end := history.traffic.arrival(start, drive)) < inf:
            left = units.duration(max(0.0, dropoff.latest - start))
            yield f"The drive alone takes {units.duration(end - start)}, and it allows {left}."
