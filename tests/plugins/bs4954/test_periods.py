"""`thermrig periods`: the plateaus of a log, as TOML to paste."""

import shutil
import tomllib
from importlib.resources import files

import numpy as np
import pytest

from tests.plugins.bs4954.bench import aerodynamic, chamber, five, leakage, simplified, thermal, trial
from tests.plugins.outcomes import column
from tests.plugins.trial import START, every
from tests.support.processes import thermrig
from thermrig import InputError, evaluate

CASES = files("thermrig_bs4954") / "reference_cases"


def propose(without_periods):
    with pytest.raises(InputError, match="thermrig periods"):
        without_periods.with_plan(periods=None).evaluate()
    return thermrig("periods", without_periods.folder / "plan.toml")


def spans(text):
    """The test, and the minutes of the start and the end, of each period."""
    periods = tomllib.loads(text)["periods"]
    return [(each["test"], *((each[end] - START).total_seconds() / 60 for end in ("start", "end"))) for each in periods]


@pytest.mark.parametrize("case", ["heating", "full-series"])
def test_pasted_proposals_give_the_cases_own_result(tmp_path, case):
    plan = (CASES / case / "plan.toml").read_text(encoding="utf-8")
    status, proposed, _ = thermrig("periods", CASES / case / "plan.toml")
    assert (status, spans(proposed)) == (0, spans(plan))
    shutil.copy(CASES / case / "log.csv", tmp_path)
    (tmp_path / "plan.toml").write_text(plan.partition("[[periods]]")[0] + proposed, encoding="utf-8")
    pasted = evaluate(tmp_path / "plan.toml")
    assert pasted.verdict == "rated"
    assert column(pasted, "ratings", "heat") == column(evaluate(CASES / case / "plan.toml"), "ratings", "heat")


def test_an_unbroken_log_gives_the_settled_end_of_each_run(tmp_path):
    """Every channel is logged throughout, with noise, and follows each new setting with a lag of 4 minutes."""
    dry = {"water_flow": 0, "water_in": 20, "water_out": 20, "air_temperature": 20}
    idle = {"inlet_pressure": 300, "nozzle_pressure": 0, "chamber_flow": 0, "chamber_pressure": 0}
    runs = [*simplified()[:5], chamber(0.25), chamber(0.25, pressure=-5), aerodynamic("pressure-loss", 0.3)]
    runs = [thermal() | dry | idle | each for each in (*runs, aerodynamic("nozzle-pressure", 0.2), leakage())]
    minutes, random = every(0.5, until=599.5), np.random.default_rng(4954)
    log = {}
    for name in sorted(runs[0].keys() - {"test", "minutes"}):
        settings = np.array([runs[0][name], *(each[name] for each in runs)], dtype=float)
        hour, since = (minutes // 60).astype(int), minutes % 60
        values = settings[hour + 1] + (settings[hour] - settings[hour + 1]) * np.exp(-since / 4)
        log[name] = list(values + random.normal(0, 5e-4 * np.abs(settings).max(), len(minutes)))
    _, proposed, _ = propose(trial(tmp_path, runs).with_rows(minutes).with_log(log, chamber_temperature=20))
    found = spans(proposed)
    assert [(test, start // 60, (end - 0.25) // 60) for test, start, end in found] == [
        (each["test"], hour, hour) for hour, each in enumerate(runs)
    ]
    assert all(start % 60 >= 15 for _, start, _ in found[1:])


def test_runs_with_both_manometers_serve_both_tests(tmp_path):
    runs = [each | {"nozzle_pressure": 200} for each in five("pressure-loss")]
    tests = [test for test, _, _ in spans(propose(trial(tmp_path, runs))[1])]
    assert tests == ["pressure-loss", "nozzle-pressure"] * 5


def test_of_two_holds_the_second_is_proposed(tmp_path):
    _, proposed, _ = propose(trial(tmp_path, [aerodynamic("pressure-loss"), leakage(), leakage()]))
    assert spans(proposed) == [("pressure-loss", 0, 5), ("leakage", 120, 135)]


def test_an_orifice_and_weighed_water_are_followed(tmp_path):
    readings = {"meter_flow": None, "meter_pressure_drop": 300, "water_flow": None}
    runs = [thermal(water_mass=[108 * hour + 18 * n for n in range(7)], **readings) for hour in range(2)]
    _, proposed, _ = propose(trial(tmp_path, runs, rig={"flowmeter_coefficient": 0.015}))
    assert spans(proposed) == [("thermal", 0, 30), ("thermal", 60, 90)]


def test_without_a_plateau_the_closest_span_is_named(tmp_path):
    status, _, error = propose(trial(tmp_path, [thermal(water_in=[33.5 + 0.5 * n for n in range(7)])]))
    assert status == 2
    assert "12:00:00" in error
    assert "Inlet water temperature off its mean by 1.5 K, at most 1 K (8.4.4)" in error


def test_a_log_without_a_barometer_gives_every_run_and_says_what_is_missing(tmp_path):
    runs = [*simplified(), *five("pressure-loss")]
    _, proposed, _ = propose(trial(tmp_path, runs, constants={"barometric_pressure": None}))
    assert [test for test, _, _ in spans(proposed)] == [each["test"] for each in runs]
    assert "also needs barometric_pressure" in proposed.replace("\n#", "")


def test_a_plateau_that_gives_no_run_is_named_with_its_reason(tmp_path):
    restless = thermal(flow=0.04, water_in=[35, 35.9, 34.1, 35.9, 34.1, 35.9, 35])
    _, proposed, _ = propose(trial(tmp_path, [thermal(), restless]))
    assert len(spans(proposed)) == 1
    assert "step between readings 1.8 K, at most 1 K (8.4.5)" in proposed.replace("\n#", "")
