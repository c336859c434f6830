"""Checking the life of one request."""

from collections.abc import Mapping
from itertools import pairwise
from math import inf
from typing import Any

from simroute.record.audit.findings import Findings, Row, at_most, equal, left_to_chance

_SERVICES = ("pickup", "dropoff", "visit")
LIFE_EVENTS = frozenset({"announce", "accept", *_SERVICES, "finish", "failure", "served", "lost"})


def audit_request(
    request: Row, events: list[Row], physics: Mapping[str, Any], complete: bool, findings: Findings
) -> None:
    """Check that a request is announced, served at most once and in time, and ends once."""
    require, life = findings.require, [event for event in events if event["event"] != "finish"]
    whole = {"time": request["time"], "request": request["id"]}
    kinds = [event["event"] for event in life]
    announced = kinds.count("announce") == 1 and kinds[0] == "announce"
    on_cue = announced and equal(life[0]["time"], max(0.0, request["time"]))
    require(on_cue, "announcement", whole, "it is not announced once, first and on time")

    services, unfinished = _first_attempts(request, life, findings)
    needed = ["visit"] if request["kind"] == "visit" else ["pickup", "dropoff"]
    for index, event in enumerate(services):
        in_turn = needed[index : index + 1] == [event["event"]]
        require(in_turn, "delivery", event, f"a {event['event']} twice, or out of turn")
    punctual = all([_check_window(request, event, findings) for event in services])  # noqa: C419

    punctual &= _keeps_its_ride(request, events)
    endings = [event for event in life if event["event"] in ("served", "lost")]
    if not endings:
        require(not complete, "outcome", whole, "it is neither served nor lost")
        return
    ending = endings[0]
    require(ending is life[-1], "outcome", life[-1], "it had already ended")
    done = len(services) >= len(needed) and not unfinished
    if ending["event"] == "served":
        require(done and punctual, "outcome", ending, "counted as served, but not done in time")
    else:
        late = ending["detail"] == "late"
        require(late == done, "outcome", ending, "the reason for its loss is not what happened")
    check_answer(life, ending, physics, findings)


def _first_attempts(request: Row, life: list[Row], findings: Findings) -> tuple[list[Row], bool]:
    """The services less those that finish what a failure left, and whether any is still left."""
    services: list[Row] = []
    own_side = "dropoff" if request["kind"] == "deliver" else "pickup"
    left, failed = request["true_size"], False
    for event, following in pairwise([*life, None]):
        if event is None or event["event"] not in _SERVICES:
            continue
        if not (failed and event["event"] == own_side):
            services.append(event)
        if request["uncertain"] and event["event"] == own_side:
            left -= event["amount"] or 0.0
            failed = following is not None and following["event"] == "failure"
            stated = following["amount"] if following and failed else 0.0
            findings.require(equal(left, stated), "size", event, f"{left:g} of the size is left")
        else:
            findings.require(not failed, "size", event, "a part of the size was never served")
    return services, failed


def _check_window(request: Row, event: Row, findings: Findings) -> bool:
    """Note a service that starts too early. Says whether it starts before the window ends."""
    side = "dropoff" if event["event"] == "dropoff" else "pickup"
    opens = max(request["time"], request[f"{side}_earliest"])
    problem = f"{event['event']} before {opens:g}"
    findings.require(at_most(opens, event["time"]), "early", event, problem)
    time, windows = event["time"], request.get(f"{side}_windows") or ()
    if ahead := [window for window in windows if at_most(time, window["latest"])]:
        is_open = any(at_most(window["earliest"], time) for window in ahead)
        findings.require(is_open, "early", event, f"{event['event']} between two windows")
    return at_most(time, request[f"{side}_latest"]) and bool(ahead or not windows)


def _keeps_its_ride(request: Row, life: list[Row]) -> bool:
    began = inf
    for event in life if request.get("max_ride", inf) < inf else ():
        if event["event"] == "dropoff":
            return at_most(event["time"] - began, request["max_ride"])
        began = event["time"] if event["event"] in ("pickup", "finish") else began
    return True


def check_answer(
    life: list[Row], ending: Row, physics: Mapping[str, Any], findings: Findings
) -> None:
    if physics["answer"] != "immediately":
        return
    answer = next((event for event in life if event["event"] == "accept"), None)
    by_chance = physics["decision_delay"] or left_to_chance(physics)
    if answer is None:
        findings.require(ending["event"] == "lost", "promise", ending, "served without an answer")
    elif ending["event"] == "lost":
        findings.require(by_chance, "promise", ending, "accepted, then lost with nothing to blame")
    elif not (by_chance or physics.get("reassign", True)):
        servers = {event["vehicle"] for event in life if event["event"] in _SERVICES}
        kept = servers == {answer["detail"]}
        findings.require(kept, "promise", ending, "served by another vehicle than accepted it")
