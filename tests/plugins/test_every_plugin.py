"""What holds for each installed plugin. A new plugin needs no line here."""

import json
import re
from importlib.metadata import entry_points
from importlib.resources import files

import pytest

from tests.plugins.outcomes import failed
from thermrig.codec import to_json
from thermrig.plan.parse import PlanText, parse_plan
from thermrig_calculation.installed import GROUP, installed_standards, load_plugin
from thermrig_cli import evaluate


def reference_cases(standard):
    folder = files(entry_points(group=GROUP)[standard].module) / "reference_cases"
    return sorted(folder.iterdir()) if folder.is_dir() else []


def look_up(result, path):
    match path.split("/"):
        case ["values", name]:
            return result["values"][name]["value"]
        case ["periods", period, name]:
            return {each["name"]: each for each in result["periods"]}[period]["values"][name]["value"]
        case ["tables", table, row, column]:
            return result["tables"][table]["rows"][int(row)][column]
    raise ValueError(f"unknown path {path}")


CASES = {f"{standard}-{case.name}": case for standard in installed_standards() for case in reference_cases(standard)}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_reference_case_gives_its_expected_result(case):
    expected = json.loads((case / "expected.json").read_text(encoding="utf-8"))
    result = evaluate(case / "plan.toml")
    assert (result.verdict, failed(result)) == (expected["verdict"], set(expected["failed_clauses"]))
    document = json.loads(to_json(result))
    for path, (wanted, tolerance) in expected["values"].items():
        assert look_up(document, path) == pytest.approx(wanted, abs=tolerance), path


@pytest.mark.parametrize("standard", installed_standards())
def test_a_plugin_ships_reference_cases(standard):
    assert reference_cases(standard)


@pytest.mark.parametrize("standard", installed_standards())
def test_the_template_is_a_valid_plan(standard):
    plugin = load_plugin(standard)
    assert parse_plan(PlanText("plan.toml", plugin.template.encode()), plugin.declaration).standard == standard


@pytest.mark.parametrize("standard", installed_standards())
def test_the_template_offers_every_declaration(standard):
    plugin = load_plugin(standard)
    offered = re.findall(r'"([^"]+)" = (?:true|false)', plugin.template)
    assert {each.clause for each in plugin.declarables} <= set(offered)
