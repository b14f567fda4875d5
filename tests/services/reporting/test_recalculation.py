"""LibreOffice recalculates each workbook from scratch, and must get what `evaluate` gets."""

import csv
import io
import shutil
import subprocess
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from tests.plugins.bs7190 import boilers
from tests.plugins.trial import Trial, every, period
from tests.support.processes import ROOT
from thermrig_cli.example_plans import example_plans
from thermrig_pipeline import stages
from thermrig_reporting.compose import compose
from thermrig_reporting.spreadsheet import readings
from thermrig_reporting.spreadsheet.workbook import as_workbook

EXAMPLES = {name: path.parent for name, path in example_plans().items()}
CASES = ROOT / "plugins"
# Between them, these reach the equations that the examples do not.
OTHERS = {
    "curves": CASES / "thermrig_en13741/reference_cases/site-corrections",
    "coal": CASES / "thermrig_bs7190/reference_cases/coal",
    "propane": CASES / "thermrig_gasfire/reference_cases/propane-by-mass",
}
DAY = "2026-03-02"
HOSTILE = '=cmd()|"x" R1C1'


@dataclass(frozen=True)
class Change:
    """A line of the plan and its named cell, and a reading with its heading in the log and in the workbook."""

    line: str
    cell: str
    constant: float
    time: str
    column: str
    heading: str
    step: float


CHANGES = {
    "bs7190": Change(
        "gross_cv = 38.62", "gross_cv", 39.1, "09:10:00", "flow_temperature [°C]", "Flow temperature (°C)", 0.5
    ),
    "gasfire": Change(
        "atmospheric_pressure = 992.0",
        "atmospheric_pressure",
        1001.0,
        "09:10:00",
        "flue_temperature [°C]",
        "Flue temperature (°C)",
        3.0,
    ),
    "en13741": Change(
        "water_flow = 2.0",
        "tolerance_of_the_water_flow",
        2.5,
        "12:10:00",
        "Cold 1 [°C]",
        "Cold water: Cold 1 (°C)",
        0.3,
    ),
    "bs4954": Change(
        "barometric_pressure = 100400.0",
        "barometric_pressure",
        100_100.0,
        "08:10:00",
        "water_out [°C]",
        "Outlet water temperature (°C)",
        0.1,
    ),
}


def evaluated(folder):
    return stages.dataset_and_result(*stages.load(folder / "plan.toml"))


def without_answers(dataset, result):
    """openpyxl keeps the formulas, and drops the answers that LibreOffice would trust."""
    return openpyxl.load_workbook(io.BytesIO(as_workbook(compose(result, {}, None, None), result, dataset)))


def named_cell(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet][address.replace("$", "")]


def change_workbook(book, change):
    cell = named_cell(book, change.cell)
    assert cell.data_type == "n"
    cell.value = change.constant
    time = datetime.fromisoformat(f"{DAY} {change.time}")
    _, _, heads, *rows = book["Readings"].iter_rows()
    (row,) = (row for row in rows if abs(row[0].value - time) < timedelta(seconds=1))
    row[[each.value for each in heads].index(change.heading)].value += change.step


def changed_copy(source, folder, change):
    shutil.copytree(source, folder)
    plan = (folder / "plan.toml").read_text(encoding="utf-8")
    assert plan.count(change.line) == 1
    line = f"{change.line.partition('=')[0]}= {change.constant}"
    (folder / "plan.toml").write_text(plan.replace(change.line, line), encoding="utf-8")
    heads, *rows = csv.reader(io.StringIO((folder / "log.csv").read_text(encoding="utf-8")))
    (row,) = (row for row in rows if row[0] == f"{DAY} {change.time}")
    row[heads.index(change.column)] = repr(float(row[heads.index(change.column)]) + change.step)
    (folder / "log.csv").write_text("\n".join(map(",".join, [heads, *rows])), encoding="utf-8")
    return folder


def awkward_logs(folder):
    """Simulated: a boiler read at uneven times, and a tower in 5-minute blocks with a lag and a calculated wet bulb."""
    noise = np.random.default_rng(1)

    def about(level):
        return lambda _: round(level + noise.normal(0, 0.05), 2)

    (folder / "uneven").mkdir()
    (folder / "blocks").mkdir()
    minutes = np.unique(np.r_[-50, 66, noise.uniform(-50, 66, 150).round(2)])
    uneven = boilers.gas(folder / "uneven").with_rows(minutes).with_log(flow_temperature=about(60))
    yield "uneven", uneven.with_plan(periods=[period(0, 30, HOSTILE), period(35, 65, "b")])
    terms = [{"coefficient": 1.3}, {"coefficient": 0.8, "wet_bulb": 1}, {"coefficient": 0.075, "water_flow": 1}]
    guarantee = {"wet_bulb": 19, "cold_water": 24, "range": 6, "water_flow": 70, "fan_power": 20}
    plan = {
        "standard": "en13741",
        "guarantee": guarantee | {"fan_control": "fixed", "apply_tolerance": True},
        "curves": {"polynomial": terms},
        "tower": {"basin_volume": 14_000},
        "periods": [period(0, 60)],
    }
    log = {"dry_bulb": about(25), "relative_humidity": about(58), "hot_water": about(30), "cold_water": about(24)}
    log |= {"water_flow": about(70), "fan_power": 20}
    yield "blocks", Trial(folder / "blocks", plan, every(1, until=70), log)


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """By name: the result, and the rows of each sheet as LibreOffice has calculated them."""
    folder, results = tmp_path_factory.mktemp("workbooks"), {}

    def add(name, book, result):
        book.save(folder / f"{name}.xlsx")
        results[name] = result

    for name, source in (EXAMPLES | OTHERS).items():
        dataset, result = evaluated(source)
        add(name, book := without_answers(dataset, result), result)
        if name in EXAMPLES:
            change_workbook(book, CHANGES[name])
            add(f"{name} changed", book, evaluated(changed_copy(source, folder / name, CHANGES[name]))[1])
    dataset, result = evaluated(OTHERS["curves"])
    for name, step in (("near", 0.5), ("far", 3.0)):
        change = Change(
            "pump_efficiency = 0.7", "pump_efficiency", 0.6, "08:20:00", "hot_water [°C]", "Hot water (°C)", step
        )
        change_workbook(book := without_answers(dataset, result), change)
        add(f"curves {name}", book, evaluated(changed_copy(OTHERS["curves"], folder / name, change))[1])
    for name, trial in awkward_logs(folder):
        trial.evaluate()
        dataset, result = evaluated(trial.folder)
        add(name, without_answers(dataset, result), result)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(readings, "MOST_CELLS", 500)
        dataset, result = evaluated(EXAMPLES["bs7190"])
        add("long", without_answers(dataset, result), result)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=400)
    books = {name: CalamineWorkbook.from_path(folder / "out" / f"{name}.xlsx") for name in results}
    return {
        name: (results[name], {sheet: book.get_sheet_by_name(sheet).to_python() for sheet in book.sheet_names})
        for name, book in books.items()
    }


def steps_of(sheets):
    """By the cell's name: its value now, and as reported."""
    return {row[8]: (row[3], row[7]) for row in sheets["Working"][4:] if row[8]}


def headlines(result):
    return {name: each.value for name, each in result.values.items() if each.headline}


def is_marked_changed(sheets):
    return any(str(row[0]).startswith("CHANGED") for row in sheets["Report"])


@pytest.mark.parametrize("name", [*EXAMPLES, *OTHERS, "uneven", "blocks", "long"])
def test_every_step_and_headline_comes_out_as_calculated(recalculated, name):
    result, sheets = recalculated[name]
    steps = steps_of(sheets)
    assert len(steps) == len(result.working.steps)
    assert {key: now for key, (now, _) in steps.items()} == pytest.approx(
        {key: reported for key, (_, reported) in steps.items()}, rel=1e-9, abs=1e-11
    )
    assert {key: steps[key][0] for key in headlines(result)} == pytest.approx(headlines(result), rel=1e-9, abs=0)
    assert headlines(result)
    assert not is_marked_changed(sheets)
    assert not any("plus the difference" in str(row[6]) for row in sheets["Working"])


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_changed_constant_and_reading_give_what_evaluate_gives(recalculated, name):
    (before, _), (after, sheets) = recalculated[name], recalculated[f"{name} changed"]
    steps, wanted = steps_of(sheets), headlines(after)
    assert sum(wanted[key] != pytest.approx(each, rel=1e-5) for key, each in headlines(before).items()) >= 2
    assert {key: steps[key][0] for key in wanted} == pytest.approx(wanted, rel=1e-9, abs=0)
    on_page_one = {row[0]: row[1] for row in sheets["Report"]}
    assert [on_page_one[before.values[key].label] for key in wanted] == pytest.approx(list(wanted.values()), rel=1e-9)
    assert is_marked_changed(sheets)


def test_a_limit_follows_too(recalculated):
    result, sheets = recalculated["en13741 changed"]
    (row,) = (row for row in sheets["Working"] if row[2] in ("Met", "Not met"))
    wanted = [result.values[name].value for name in ("mean_deviation", "test_tolerance")]
    assert (row[0], row[2], [row[3], row[7]]) == ("Mean deviation", "Met", pytest.approx(wanted, rel=1e-9))


def test_the_curves_are_followed_nearby_and_not_guessed_further_off(recalculated):
    result, sheets = recalculated["curves near"]
    steps = steps_of(sheets)
    assert {key: steps[key][0] for key in headlines(result)} == pytest.approx(headlines(result), abs=1e-4)
    assert steps["capability"][0] == pytest.approx(result.values["capability"].value, abs=0.02)
    assert not isinstance(steps_of(recalculated["curves far"][1])["mean_deviation"][0], float)


def test_a_long_log_says_how_it_was_reduced(recalculated):
    _, sheets = recalculated["long"]
    assert any("reduced on the sheet Weights" in str(row[6]) for row in sheets["Working"])
    assert "means of successive readings" in sheets["Weights"][1][0]


def test_a_periods_name_stays_text(recalculated):
    _, sheets = recalculated["uneven"]
    assert HOSTILE in {row[1] for row in sheets["Working"]} & {row[1] for row in sheets["Weights"]}
