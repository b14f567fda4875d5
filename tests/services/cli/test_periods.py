"""`thermrig periods` prints what `evaluate` would find, as TOML to paste."""

import re
import shutil
import tomllib

import pytest

from tests.support.processes import thermrig
from thermrig import InputError, evaluate
from thermrig.workflows.comparison import differences
from thermrig_calculation.installed import load_plugin
from thermrig_cli.commands.periods import periods
from thermrig_cli.example_plans import example_plans

EXAMPLES = {
    name: path
    for name, path in example_plans().items()
    if not load_plugin(tomllib.loads(path.read_text(encoding="utf-8"))["standard"]).proposes_only
}


def without_periods(example, folder):
    plan = shutil.copytree(example.parent, folder / "test") / example.name
    text = re.sub(r"(?m)^\[\[periods\]\].*\n(?:[^\[\n].*\n|\n)*", "", plan.read_text(encoding="utf-8"))
    plan.write_text(text, encoding="utf-8")
    return plan


@pytest.mark.parametrize("zone", ["", 'timezone = "Asia/Kolkata"'], ids=["wall clock", "zone"])
@pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)
def test_the_pasted_periods_give_the_result_of_the_found_ones(example, zone, tmp_path, capsys):
    plan = without_periods(example, tmp_path)
    text = plan.read_text(encoding="utf-8").replace("[readings]", f"[readings]\n{zone}")
    plan.write_text(text, encoding="utf-8")
    found = evaluate(plan)
    periods(plan)
    plan.write_text(f"{text}\n{capsys.readouterr().out}", encoding="utf-8")
    pasted = evaluate(plan)
    assert found.periods_found_by
    assert pasted.periods_found_by is None
    assert differences(found, pasted) == []
    assert (found.findings, found.verdict) == (pasted.findings, evaluate(example).verdict)


def test_the_plans_own_periods_play_no_part():
    status, out, _ = thermrig("periods", EXAMPLES["gasfire"])
    (period,) = tomllib.loads(out)["periods"]
    # The fire was lit at 08:00, and the plan's own period starts at 09:05.
    assert (status, f"{period['start']:%H:%M} to {period['end']:%H:%M}") == (0, "09:00 to 09:10")


def test_without_a_period_the_closest_is_named(tmp_path):
    plan = without_periods(EXAMPLES["gasfire"], tmp_path)
    plan.write_text(plan.read_text(encoding="utf-8").replace("nominal_input = 6.2", "nominal_input = 7"), "utf-8")
    with pytest.raises(InputError, match=r"plan.toml: \[\[periods\]\]: .* The closest is .*Heat input"):
        periods(plan)
