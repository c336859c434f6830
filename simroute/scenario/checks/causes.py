"""Why a run lost nearly everything."""

from collections.abc import Sequence

from simroute.record.metrics.catalogue import Figures
from simroute.record.metrics.summary import losses
from simroute.scenario.checks.findings import Finding

_NEARLY_NONE = 0.2
_BY_REASON = {
    "too_large": "were larger than any vehicle. Check capacity, and the unit of size",
    "no_skill": "needed what no vehicle has. Check the skills",
    "no_time": "allowed less time than their own trip takes, or came outside the shifts. Check "
    "the speed, the deadline, the shifts and their units",
    "out_of_reach": "had no vehicle near enough or free soon enough. Check the number of "
    "vehicles, where they start, their shifts and the speed",
    "passed_over": "could each have been served, but not with the others. The fleet may be too "
    "small, or the policy may leave them waiting",
    "no_way": "lay where no way leads, or none leads back. Check the matrix",
    "max_distance": "lay beyond the vehicles' max_distance. Check it, and its unit",
    "max_duration": "took longer than the vehicles' max_duration. Check it, and its unit",
    "max_flight": "took longer than the vehicles' max_flight. Check it, and its unit",
    "landing_limit": "were heavier than a landing limit allows. Check the limits",
    "max_span": "would have kept a vehicle out for longer than its max_span. Check it",
    "max_ride": "take longer than their max_ride even directly. Check it, and its unit",
    "last_pickup": "could not be reached before the vehicles' last_pickup. Check the shifts",
    "battery": "lay beyond the range of the batteries. Check the chargers, and that consumption is "
    "for each unit of the network's distance",
    "max_trips": "came when the vehicles had made their max_trips. Check it",
    "max_stops": "came when the vehicles had made their max_stops. Check it",
    "refused": "were refused when announced. The fleet may be too small or too slow",
    "late": "were served late. The policy may ignore time windows, or need a margin for delays",
}


def likeliest_cause(metrics: Figures, findings: Sequence[Finding] = ()) -> str | None:
    """A sentence for a run that served nearly nothing, and None for any other."""
    requests, served, lost = metrics["requests"] or 0, metrics["served"] or 0, losses(metrics)
    if served > _NEARLY_NONE * requests or not lost:
        return None
    opening = f"Only {served:,.0f} of {requests:,.0f} requests were served. The likeliest cause:"
    if weighty := [finding for finding in findings if finding.weight >= 0.5]:
        text = max(weighty, key=lambda finding: finding.weight).text
        return f"{opening} {text.partition(': ')[2].partition('. ')[0].rstrip('.')}."
    reason = max(lost, key=lost.__getitem__)
    why = _BY_REASON.get(reason.replace("-", "_"), f'were lost as "{reason}"')
    return f"{opening} {lost[reason]:,.0f} {why}."
