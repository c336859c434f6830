"""Cheapest insertion: planned requests stay where they are."""

from dataclasses import dataclass

from simroute.engine.state.fleet_state import state_of
from simroute.model.dispatch.plan import Plan
from simroute.model.dispatch.snapshot import Snapshot
from simroute.policies.near import insert_unassigned, plan_of
from simroute.support.options import NonNegative


@dataclass
class Insertion:
    """Put each request where it adds the least cost and makes nothing late."""

    margin: NonNegative = 0.0
    """Plan as if travel and service took this share longer."""

    def decide(self, now: Snapshot) -> Plan:
        news = now.news
        if not (news and (now.unassigned or any(item.kind == "delay" for item in news))):
            return now.plan
        state = state_of(now)
        insert_unassigned(now, state, news, self.margin)
        return plan_of(now, state)
