"""`inspect`, `new --from`, and a log far larger than a message."""

import io
import shutil
import tomllib

import numpy as np
import polars as pl
import pytest
from msgspec.structs import replace

from tests.services.acquisition.reading import minutely, seen, timed
from tests.support.processes import ANNEX_C, thermrig
from thermrig.messages.codec import decode, encode
from thermrig.messages.log_summary import LogSummary
from thermrig.messages.plan import ReadingsSource
from thermrig.plan.channel_guesses import guess_channels
from thermrig.plan.draft import draft_plan
from thermrig.plan.parse import PlanText, parse_plan
from thermrig_calculation.installed import installed_standards, load_plugin
from thermrig_cli.output.progress import reading_progress

LOG = ANNEX_C.with_name("log.csv")


def guesses(standard, columns):
    log = minutely(";".join(map(str, columns.values())), heading=";".join(columns))
    return {each.quantity: each.columns for each in guess_channels(seen(log), load_plugin(standard).description)}


def test_inspect_gives_the_facts_as_json():
    facts = thermrig("inspect", LOG, "--json").json
    assert (facts["rows"], facts["first_time"], facts["last_time"]) == (
        13,
        "2026-03-02T12:00:00",
        "2026-03-02T13:00:00",
    )
    flow = next(column for column in facts["columns"] if column["name"] == "Flow 1")
    assert (flow["unit"], flow["count"], flow["mean"]) == ("l/s", 3, pytest.approx((35.05 + 35.74 + 36.09) / 3))


def test_inspect_shows_what_was_left_out_and_inferred(tmp_path):
    (tmp_path / "log.csv").write_text("Time,[bold]T [°C]\n0,20.5\n10,9.9E+37\n20,21.5\n", encoding="cp1252")
    out = thermrig("inspect", tmp_path / "log.csv").out
    for words in ("0 s to 20 s, usually every 10 s", "[bold]T", "(9.9E+37): 1 left out", "Windows-1252", "time_unit"):
        assert words in out


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (log := tmp_path / "log.csv").open("wb") as file:
        file.truncate(10**12)
    status, _, err = thermrig("inspect", log)
    assert (status, "1,000,000,000,000 bytes, and the limit is 2,000,000,000" in err) == (2, True)


def test_inspect_asks_for_the_date_order_and_takes_it(tmp_path):
    (log := tmp_path / "log.csv").write_text(timed("02/03/2026 09:00"), encoding="utf-8")
    status, _, err = thermrig("inspect", log)
    assert (status, "--date-order" in err) == (2, True)
    assert thermrig("inspect", log, "--json", "--date-order", "mdy").json["first_time"] == "2026-02-03T09:00:00"


@pytest.mark.parametrize("log", [timed("2026-03-02 09:00+01:00"), timed(0, 10), "a,b\n1,2\n"])
def test_a_summary_can_cross_the_bus(log):
    assert decode(encode(seen(log)), LogSummary) == seen(log)


def test_a_drafted_plan_names_the_columns_that_the_example_does():
    draft = thermrig("new", "en13741", "--from", LOG).out
    example = tomllib.loads(ANNEX_C.read_text(encoding="utf-8"))["channels"]
    assert tomllib.loads(draft)["channels"] == example | {"face_value": "face_value"}
    marked = [line.split()[0] for line in draft.splitlines() if "GUESS" in line]
    assert sorted(marked) == sorted(example)


@pytest.mark.parametrize("standard", installed_standards())
def test_a_draft_is_a_valid_plan_whatever_the_columns_are_called(tmp_path, standard):
    (log := tmp_path / "a b.csv").write_text(minutely("180;1", heading='Flue \\ "x" [°C];a]\x7f'), encoding="utf-8")
    draft = thermrig("new", standard, "--from", log, "--date-order", "dmy").out
    plan = parse_plan(PlanText("plan.toml", draft.encode()), load_plugin(standard).description)
    assert (plan.readings.file, plan.readings.date_order, plan.periods) == (log.as_posix(), "dmy", ())


def test_guesses_go_by_words_symbols_units_and_range():
    columns = {
        "Supply temp [°F]": 178,
        "Supply temp setpoint [°F]": 180,
        "t1 [°C]": 62,
        "Stack [°C]": 185,
        "Room [°C]": 900,
        "Flue CO2 [%]": 9.4,
        "Gas [ft3]": 5310,
        "Baro [hPa]": 1004,
        "Spare [V]": 1,
    }
    assert guesses("bs7190", columns) == {
        "flow_temperature": ("Supply temp",),
        "return_temperature": ("t1",),
        "flue_temperature": ("Stack",),
        "co2": ("Flue CO2",),
        "fuel_meter": ("Gas",),
        "atmospheric_pressure": ("Baro",),
    }


def test_bare_tags_are_guessed_only_where_the_unit_leaves_no_doubt():
    columns = {"TT-101 [°C]": 30, "TT-102 [°C]": 24, "XT-1 [m3/h]": 250, "JT-1 [kW]": 19}
    assert guesses("en13741", columns) == {"water_flow": ("XT-1",), "fan_power": ("JT-1",)}


@pytest.mark.parametrize(("on_terminal", "size", "shown"), [(True, 30, True), (True, 1, False), (False, 30, False)])
def test_a_long_read_shows_progress_on_a_terminal(monkeypatch, on_terminal, size, shown):
    screen = io.StringIO()
    screen.isatty = lambda: on_terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with reading_progress({"[log].csv": bytes(size * 1_000_000)}):
        pass
    assert ("Reading [log].csv (30 MB)" in screen.getvalue()) == shown


def test_a_log_far_larger_than_a_message_goes_through_the_bus(stack, tmp_path):
    log = pl.read_csv(LOG, try_parse_dates=True)
    # The day and a half before the test, at one second, with the readings of its first row.
    seconds = pl.Series(np.arange(-130_000, -7200) * 1_000_000).cast(pl.Duration("us"))
    before = log[[0] * len(seconds)].with_columns(time=pl.col("time") + seconds)
    pl.concat([before, log]).write_csv(tmp_path / "log.csv")
    assert (tmp_path / "log.csv").stat().st_size > 10 * 2**20
    result = stack("submit", shutil.copy(ANNEX_C, tmp_path), "--json").json
    # EN 13741 figure C.2: thirteen deviations that add up to 3.5 K.
    assert result["values"]["mean_deviation"]["value"] == pytest.approx(3.5 / 13)


def test_a_draft_passes_off_none_of_the_templates_figures_as_the_users(tmp_path):
    (log := tmp_path / "log.csv").write_text("time,Flue [°C]\n2026-11-05 10:00:00,180\n", encoding="utf-8")
    draft = thermrig("new", "gasfire", "--from", log).out
    lines = {line.lstrip("# ").split()[0]: line for line in reversed(draft.splitlines()) if " = " in line}
    assert str(tomllib.loads(draft)["appliance"]["lit_at"]) == "2026-11-05 10:00:00"
    assert "# GUESS" in lines["lit_at"]
    assert "# EXAMPLE: kW net" in lines["nominal_input"]
    assert "NOT FOUND: name its column (m³), use gas_mass," in lines["gas_meter"]


def test_a_templates_constant_never_stands_in_a_draft():
    description = replace(load_plugin("gasfire").description, template="[constants]\natmospheric_pressure = 1013\n")
    draft = draft_plan(description, seen(minutely("180")), ReadingsSource(file="log.csv"))
    assert tomllib.loads(draft)["constants"] == {}
