"""However an example is saved, it gives the result of the plain file."""

from functools import cache

import pytest

from tests.services.acquisition.saved_forms import FOR_TABLES_TOO, FORMS, delimited, parsed
from tests.support.processes import ANNEX_C, ROOT
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText
from thermrig_cli.example_plans import example_plans
from thermrig_pipeline import stages

WITH_CURVES = ROOT / "plugins" / "thermrig_en13741" / "reference_cases" / "meets-guarantee" / "plan.toml"


def figures(plan, files):
    result = stages.run_stages(plan, files)
    found = {(each.name, name): value.value for each in result.periods for name, value in each.values.items()}
    return found | {name: value.value for name, value in result.values.items()} | {result.verdict: 1}


@cache
def original(path):
    plan, files = stages.load(path)
    return plan, files, pytest.approx(figures(plan, files), rel=1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("path", example_plans().values(), ids=example_plans())
def test_a_log_in_any_form(path, form):
    plan, files, expected = original(path)
    assert figures(plan, files | {"log.csv": FORMS[form](*parsed(files["log.csv"]))}) == expected


@pytest.mark.parametrize("form", FOR_TABLES_TOO)
def test_curves_in_any_form(form):
    plan, files, expected = original(WITH_CURVES)
    assert figures(plan, files | {"curves.csv": FORMS[form](*parsed(files["curves.csv"]))}) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_saved_by_notepad(encoding):
    plan, files, expected = original(ANNEX_C)
    text = plan.content.decode().replace("Two-cell", "Kühlturm, 19 °C").replace("\n", "\r\n")
    text = text.replace("range = ", "range =\xa0")
    saved = PlanText(plan.name, text.encode(encoding))
    assert saved.document()["title"].startswith("Kühlturm, 19 °C")
    assert figures(saved, files) == expected


def test_a_windows_path_in_a_plan_gets_advice():
    with pytest.raises(InputError, match="Write a path with /"):
        PlanText("plan.toml", rb'file = "data\log.csv"').document()


def test_a_test_in_several_files_at_their_own_rates():
    plan, files, expected = original(ANNEX_C)
    header, rows = parsed(files["log.csv"])
    slow = [[row[0], *row[10:]] for row in rows if row[10] is not None]
    parts = {
        "a.csv": delimited()(header[:10], [row[:10] for row in rows[:6]]),
        "b.xlsx": FORMS["xlsx"](header[:10], [row[:10] for row in rows[6:]]),
        "c.txt": FORMS["German"]([header[0], *header[10:]], slow),
    }
    several = PlanText(plan.name, plan.content.replace(b'file = "log.csv"', f"files = {list(parts)}".encode()))
    assert figures(several, parts) == expected
