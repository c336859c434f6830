"""The text of the study that `init` writes beside a scenario."""

from collections.abc import Sequence
from math import ceil, floor

from simroute.support.options import as_toml

POLICY_STUDY = """\
# Each policy on every day of the scenario. Run it with: simroute study study.toml
scenario = "scenario.toml"
policies = [  # `simroute list` shows the others; "anticipate" is slower, and may serve more
    "first-free",
    "insertion",
    { name = "insertion", label = "spread out", idle = "cover" },
]

# How many vehicles serve 95% on time? To find out, take the # off these five lines.
# [target]
# metric = "on_time_ratio"
# at_least = 0.95
# key = "fleet.count"
# between = [2, 40]
"""

_ROSTER_STUDY = """\
# How many vehicles on which shifts keep a promise, and what do they cost?
{steps}
name = "Roster"
scenario = "{scenario}"
policies = ["nearest"]
replications = {replications}  # runs of the whole log for each roster; more give a surer answer

[target]
metric = "p90_wait"
at_most = "15 min"  # GUESS: 90% of the requests are to be reached within this time
key = "fleet.*.count"
between = [{step}, {most}]  # vehicles on each shift
step = {step}  # a smaller step can find a cheaper roster, and takes more runs

[[cases]]
label = "the logged requests"

[[cases]]
label = "20% more requests"
"demand.scale" = 1.2

# These shifts replace the log's. A vehicle takes no job that would outlast its shift, so shifts
# that follow each other should overlap.
{shifts}"""
_SHIFT = """
[[set.fleet]]
from_log = true  # they start where the log has work
count = 1  # the study sets this
shift = {shift}  # GUESS
duty_cost = "60/h"  # GUESS: for each hour on duty
distance_cost = 0
"""
_ROUND_THE_CLOCK = (("06:00", "16:00"), ("14:00", "00:00"), ("22:00", "08:00"))
_LONGEST_SHIFT = 16
_MOST_COUNTS = 30
"""For each shift. Settling a roster of a hundred vehicles exactly takes hundreds of runs."""
_REQUESTS_TO_SIMULATE = 1000


def roster_study(hours: Sequence[float], busy: int, can_be_fitted: bool) -> str:
    """For a log whose requests come at these hours of the day, and keep so many vehicles `busy`."""
    first, last = floor(min(hours)), ceil(max(hours)) + 2
    by_day = [(f"{first:02}:00", f"{last:02}:00")]
    shifts = by_day if last - first <= _LONGEST_SHIFT else _ROUND_THE_CLOCK
    steps = ["simroute calibrate scenario.toml --out fitted.toml"] * can_be_fitted
    most = max(10, 2 * busy)
    step = ceil(most / _MOST_COUNTS)
    return _ROSTER_STUDY.format(
        steps="\n".join(f"#   {step}" for step in [*steps, "simroute study study.toml"]),
        scenario="fitted.toml" if can_be_fitted else "scenario.toml",
        replications=min(ceil(_REQUESTS_TO_SIMULATE / len(hours)), 5),
        step=step,
        most=step * ceil(most / step),
        shifts="".join(_SHIFT.format(shift=as_toml(shift)) for shift in shifts).lstrip(),
    )
