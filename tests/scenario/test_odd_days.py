"""Days at the edge of sense work under every policy, and say why a request was lost."""

import pytest

import simroute
from simroute.policies.registry import POLICIES
from simroute.record.metrics.catalogue import METRICS
from tests.stories import losses

MATRIX = "from,to,time\n" + "".join(
    f"{a},{b},{1e12 if 'island' in (a, b) else 5}\n"
    for a in ("0", "shop", "island")
    for b in ("0", "shop", "island")
    if a != b
)
HEADER = "id,time,size,pickup_x,pickup_y\n"
DAYS = {
    "none": (HEADER, 0, {}),
    "one": (HEADER + "a,5,1,3,4\n", 1, {}),
    "one place": (HEADER + "a,0,1,3,4\nb,0,1,3,4\nc,1,1,3,4\n", 3, {}),
    "at the depot": (HEADER + "a,0,1,0,0\nb,0,0,0,0\n", 2, {}),
    "too large": (HEADER + "a,0,9,3,4\nb,0,1,3,4\n", 1, {"a": "too-large"}),
    "unreachable": ("id,pickup\na,island\nb,shop\n", 1, {"a": "no-way"}),
}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("name", DAYS)
def test_an_odd_day_runs(name, policy, tmp_path):
    table, served, lost = DAYS[name]
    (requests := tmp_path / "requests.csv").write_text(table)
    (history := tmp_path / "history.csv").write_text(DAYS["one"][0] if name == "none" else table)
    scenario = {
        "depots": [{"x": 0, "y": 0}],
        "fleet": [{"count": 2, "capacity": 2}],
        "demand": {"file": requests, "deadline": 200},
        "forecast": {"file": history},
    }
    if name == "unreachable":
        (matrix := tmp_path / "matrix.csv").write_text(MATRIX)
        scenario |= {"network": {"kind": "matrix", "file": matrix}, "depots": [{"place": "0"}]}

    run = simroute.run(scenario, policy)

    assert (run.metrics["served"], losses(run)) == (served, lost)
    assert simroute.audit(run) == []
    assert list(run.metrics) == list(METRICS)
