"""Checking a request that goes in parts: that they make up the whole, and it ends as they do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from simroute.record.audit.findings import Findings, Row, equal
from simroute.record.audit.requests import audit_request, check_answer

_ENDINGS = ("served", "lost")


def audit_split(
    whole: Row,
    parts: Sequence[Row],
    lives: Mapping[str, list[Row]],
    physics: Mapping[str, Any],
    complete: bool,
    findings: Findings,
) -> None:
    """`lives` has the events of the whole and of each part."""
    life, about = lives[whole["id"]], {"time": whole["time"], "request": whole["id"]}
    require, kinds = findings.require, [event["event"] for event in life]
    require(whole.get("split"), "split", about, "it goes in parts, and may not")
    last_cuts = [p for p in parts if not any(q["id"].startswith(f"{p['id']}#") for q in parts)]
    totals = sum(map(_amounts, last_cuts), Counter())
    for name, size in _amounts(whole).items():
        problem = f"its parts have {totals[name]:g} of {size:g} {name}".rstrip()
        require(equal(totals[name], size), "split", about, problem)
    announcements = [event for event in life if event["event"] == "announce"]
    for part in last_cuts:
        own = [*announcements, *lives[part["id"]]]
        audit_request(part, own, {**physics, "answer": "later"}, complete, findings)
    once = sum(kind in _ENDINGS for kind in kinds) <= 1 and {*kinds} <= {
        *_ENDINGS,
        "announce",
        "accept",
    }
    require(once, "outcome", about, "it is served in parts and whole, or ends twice")
    if kinds[-1:] not in (["served"], ["lost"]):
        require(not complete, "outcome", about, "it is neither served nor lost")
        return
    ends = [e for part in last_cuts for e in lives[part["id"]] if e["event"] in _ENDINGS]
    arrived = sum(event["event"] == "served" for event in ends) == len(last_cuts)
    as_they_do = arrived == (kinds[-1] == "served")
    with_the_last = ends and equal(life[-1]["time"], max(event["time"] for event in ends))
    require(as_they_do and with_the_last, "outcome", life[-1], "it does not end as its parts do")
    check_answer(life, life[-1], {**physics, "reassign": True}, findings)


def _amounts(request: Row) -> Counter[str]:
    further = {size["name"]: size["amount"] for size in request.get("sizes") or ()}
    return Counter({"": request["size"], **further})
