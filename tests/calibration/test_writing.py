import tomllib

import pytest

import simroute
from tests.dispatch_logs import dispatch_log

SOURCE = """\
name = "Tow <b>trucks</b>"
time_unit = "minutes"
distance_unit = "km"
network = {{ speed = "70 km/h" }}

[[fleet]]
from_log = true  # as Ines said

[demand]
file = {file!r}
setup = 9
days = "separate"
"""


@pytest.fixture
def source(tmp_path):
    (tmp_path / "data").mkdir()
    dispatch_log(days=3, calls_a_day=25).write_csv(log := tmp_path / "data" / "log.csv")
    (path := tmp_path / "data" / "scenario.toml").write_text(SOURCE.format(file=str(log)))
    return path


def test_the_fitted_scenario_keeps_comments_has_no_absolute_path_and_runs(source, tmp_path):
    out = tmp_path / "model" / "fitted.toml"

    result = simroute.calibrate(source, out, {"fleet.duty_cost": "40/h"})

    text = out.read_text()
    content = tomllib.loads(text)
    assert str(tmp_path) not in text
    assert "# as Ines said" in text
    assert 'speed = "36 km/h" # FITTED' in text
    assert content["demand"]["file"] == "../data/log.csv"
    assert content["demand"]["days"] == "separate"
    assert "setup" not in content["demand"]
    assert content["fleet"][0]["duty_cost"] == "40/h"
    assert content["demand"]["service"] == result.settings["demand.service"]
    run = simroute.run(out)
    assert run.metrics["success_ratio"] > 0.9
    assert simroute.audit(run) == []
    page = out.with_suffix(".html").read_text()
    assert "Waits by quantile" in page
    assert "<b>trucks" not in page


def test_the_scenario_that_is_fitted_is_never_overwritten(source):
    with pytest.raises(simroute.InputError, match="never overwritten"):
        simroute.calibrate(source, source, overwrite=True)
