import json
import re
import shutil

import pandas as pd
import polars as pl
import pytest

from tests.plugins.bs7190 import boilers
from tests.support.processes import ANNEX_C, ROOT, thermrig
from thermrig import InputError, evaluate
from thermrig_cli.example_plans import example_plans
from thermrig_cli.output.summary import print_summary

LOG = ANNEX_C.with_name("log.csv")
# EN 13741 figure C.2: thirteen deviations that add up to 3.5 K.
MEAN_DEVIATION = 3.5 / 13


def edited(tmp_path, old, new):
    shutil.copy(LOG, tmp_path)
    text = ANNEX_C.read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "plan.toml").write_text(text.replace(old, new), encoding="utf-8")
    return tmp_path / "plan.toml"


@pytest.mark.parametrize("standard", ["bs4954", "bs7190", "gasfire"])
def test_the_summary_says_when_an_uncertainty_is_partial_and_no_example_has_one(standard, tmp_path, capsys):
    example = example_plans()[standard]
    print_summary(evaluate(example))
    assert "partial" not in capsys.readouterr().out
    shutil.copy(example.with_name("log.csv"), tmp_path)
    without_tolerances = re.sub(r"\[instruments\][^[]*", "", example.read_text(encoding="utf-8"))
    (tmp_path / "plan.toml").write_text(without_tolerances, encoding="utf-8")
    print_summary(evaluate(tmp_path / "plan.toml"))
    assert "The uncertainty is partial" in capsys.readouterr().out


def test_the_summary_gives_verdict_figures_and_what_was_not_checked():
    status, out, _ = thermrig("evaluate", ANNEX_C)
    assert status == 0
    assert "Verdict: PASS" in out
    assert "0.27 K" in out
    assert "6.3.4" in out.partition("Not checked")[2]


@pytest.mark.parametrize(
    ("old", "new", "status", "words"),
    [
        ("apply_tolerance = true", "apply_tolerance = false", 1, "Verdict: FAIL"),
        ("wind_speed = 2.2", "wind_speed = 4.6", 3, "Mean wind speed 4.6 m/s, at most 3.5 m/s"),
    ],
)
def test_the_exit_status_follows_the_verdict(tmp_path, old, new, status, words):
    outcome = thermrig("evaluate", edited(tmp_path, old, new))
    assert outcome.status == status
    assert words in outcome.out


def test_json_is_all_that_is_printed_and_what_is_written(tmp_path):
    outcome = thermrig("evaluate", ANNEX_C, "--json", "--out", tmp_path / "out")
    assert outcome.json == json.loads((tmp_path / "out" / "result.json").read_bytes())
    assert "0.27" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fan_control", "fan_contrl", '[guarantee] fan_contrl: unknown key. Did you mean "fan_control"?'),
        ('"Hot 2"', '"Hot 3"', '[channels] hot_water: log.csv has no column "Hot 3".'),
        ("wind_speed = 2.2", 'wind_speed = "2.2 kW"', '[constants] wind_speed: "kW" is a unit of power'),
        ("T13:00:00", "T15:00:00", "reaches outside the log"),
        ('"log.csv"', '"lost.csv"', "lost.csv: cannot be read: No such file or directory."),
        ('"en13741"', '"en13742"', 'Did you mean "en13741"?'),
    ],
)
def test_bad_input_gets_one_message_and_no_verdict(tmp_path, old, new, message):
    status, out, err = thermrig("evaluate", edited(tmp_path, old, new), "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("plan.toml: ")
    assert message in err


def test_the_summary_says_once_what_holds_in_every_period():
    out = thermrig("evaluate", ROOT / "examples" / "bs7190" / "plan.toml").out
    assert (out.count("Entered by hand"), out.count("(full-1, full-2, low-1, low-2)")) == (1, 1)


def test_a_wrong_flag_is_not_taken_for_a_verdict():
    assert thermrig("evaluate", ANNEX_C, "--jsn").status == 2


def test_a_title_is_printed_as_text(tmp_path):
    outcome = thermrig("evaluate", edited(tmp_path, 'title = "', r'title = "[bold]\u001b[2J :smile: '))
    assert outcome.out.startswith("[bold] [2J :smile: ")


@pytest.mark.parametrize(
    "readings",
    [
        lambda: None,
        lambda: LOG,
        lambda: pl.read_csv(LOG, try_parse_dates=True),
        lambda: pd.read_csv(LOG),
        lambda: pd.read_csv(LOG, index_col=0, parse_dates=True),
    ],
    ids=["the plan's own", "path", "polars", "pandas", "pandas with a time index"],
)
def test_python_takes_a_plan_and_any_frame(readings):
    assert evaluate(ANNEX_C, readings()).values["mean_deviation"].value == pytest.approx(MEAN_DEVIATION)


def test_python_uses_the_frame_and_not_the_plans_log():
    warmer = pl.read_csv(LOG).with_columns(pl.col("face_value [°C]") + 1)
    assert evaluate(ANNEX_C, warmer).values["mean_deviation"].value == pytest.approx(MEAN_DEVIATION - 1)


def test_python_raises_input_errors():
    with pytest.raises(InputError, match='no column "Hot 1"'):
        evaluate(ANNEX_C, pl.read_csv(LOG).drop("Hot 1 [°C]"))


def test_the_summary_says_which_units_were_assumed(tmp_path, capsys):
    print_summary(boilers.gas(tmp_path).evaluate())
    printed = capsys.readouterr().out
    assert 'log.csv gives no unit for "co2"; % was assumed.' in printed
    assert "The fuel has no unit; m³ was assumed" in printed
    assert "L9 was assumed" not in printed
