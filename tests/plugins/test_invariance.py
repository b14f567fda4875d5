"""For every example: other units, the order of the columns and a shift in time do not change the result."""

import csv
import re
import shutil
import tomllib
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plugins.outcomes import from_tolerances
from tests.plugins.trial import csv_text
from thermrig import evaluate
from thermrig.workflows.comparison import differences
from thermrig_calculation.installed import load_plugin
from thermrig_cli.example_plans import example_plans

# A value in another unit is factor × value + offset. These follow from the units' definitions (NIST SP 811).
OTHER_UNITS = {
    "°C": [("°F", 1.8, 32), ("K", 1, 273.15)],
    "%": [("ppm", 1e4, 0)],
    "ppm": [("%", 1e-4, 0)],
    "Pa": [("mbar", 0.01, 0), ("mmH2O", 1 / 9.80665, 0)],
    "mbar": [("kPa", 0.1, 0), ("psi", 100 * 0.0254**2 / (0.45359237 * 9.80665), 0)],
    "kW": [("W", 1e3, 0), ("Btu/h", 3.6e6 / 1055.05585262, 0)],
    "kg": [("g", 1e3, 0), ("lb", 1 / 0.45359237, 0)],
    "m³": [("l", 1e3, 0), ("ft3", 0.3048**-3, 0)],
    "kg/s": [("kg/h", 3600, 0), ("lb/h", 3600 / 0.45359237, 0)],
    "l/s": [("m3/h", 3.6, 0), ("gpm", 60 / 3.785411784, 0)],
    "l/min": [("l/s", 1 / 60, 0), ("m3/h", 0.06, 0)],
    "m³/s": [("l/s", 1e3, 0), ("cfm", 60 / 0.3048**3, 0)],
    "m/s": [("km/h", 3.6, 0), ("mph", 1 / 0.44704, 0)],
}
TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d")
FEW = settings(max_examples=4)


@dataclass(frozen=True)
class Example:
    """`log` has each column's cells by its heading."""

    folder: Path
    plan: dict
    log: dict

    def evaluate(self):
        log = csv_text(self.log, zip(*self.log.values(), strict=True))
        (self.folder / self.plan["readings"]["file"]).write_text(log, encoding="utf-8")
        (self.folder / "plan.toml").write_text(tomli_w.dumps(self.plan), encoding="utf-8")
        return evaluate(self.folder / "plan.toml")


def variants():
    for name, path in example_plans().items():
        plan = tomllib.loads(path.read_text(encoding="utf-8"))
        yield pytest.param((path, plan), id=name)
        if not load_plugin(plan["standard"]).proposes_only:
            yield pytest.param((path, plan | {"periods": []}), id=f"{name}, periods found")


@pytest.fixture(scope="module", params=list(variants()))
def example(request, tmp_path_factory):
    path, plan = request.param
    folder = shutil.copytree(path.parent, tmp_path_factory.mktemp("example") / "test")
    rows = csv.reader((folder / plan["readings"]["file"]).read_text(encoding="utf-8").splitlines())
    return Example(folder, plan, {heading: cells for heading, *cells in zip(*rows, strict=True)})


@pytest.fixture(scope="module")
def original(example):
    return example.evaluate()


def findings(result):
    return [(each.subject, each.kind, each.count) for each in result.findings]


def any_unit(data, unit):
    return data.draw(st.sampled_from(OTHER_UNITS[unit]))


@FEW
@given(data=st.data())
def test_other_units(example, original, data):
    log = {"time": example.log["time"]}
    for heading, cells in list(example.log.items())[1:]:
        name, unit = heading.removesuffix("]").split(" [")
        other, factor, offset = any_unit(data, unit)
        log[f"{name} [{other}]"] = [repr(float(cell) * factor + offset) if cell else "" for cell in cells]
    listed = {each.name: each.unit for each in load_plugin(example.plan["standard"]).quantities}
    constants = {}
    for name, value in example.plan.get("constants", {}).items():
        other, factor, offset = any_unit(data, listed[name])
        constants[name] = f"{value * factor + offset!r} {other}"
    result = replace(example, log=log, plan=example.plan | {"constants": constants}).evaluate()
    # The converted log has more digits, so only the resolution differs.
    moved = [each for each in differences(original, result) if "uncertainty" not in each.key.rpartition(".")[2]]
    assert (moved, findings(result)) == ([], findings(original))
    for name, figure in original.values.items():
        if figure.uncertainty:
            wanted = from_tolerances(figure.uncertainty)
            assert from_tolerances(result.values[name].uncertainty) == pytest.approx(wanted)


@FEW
@given(data=st.data())
def test_the_order_of_the_columns(example, original, data):
    headings = data.draw(st.permutations(list(example.log)[::-1]))
    result = replace(example, log={heading: example.log[heading] for heading in headings}).evaluate()
    assert (differences(original, result), result.findings) == ([], original.findings)


def shifted(node, shift):
    if isinstance(node, dict):
        return {name: shifted(item, shift) for name, item in node.items()}
    if isinstance(node, list):
        return [shifted(item, shift) for item in node]
    return node + shift if isinstance(node, datetime) else node


@FEW
@given(days=st.integers(-9000, 9000), milliseconds=st.integers(1, 86_400_000))
def test_a_shift_in_time(example, original, days, milliseconds):
    shift = timedelta(days=days, milliseconds=milliseconds)
    times = [(datetime.fromisoformat(time) + shift).isoformat(" ", "milliseconds") for time in example.log["time"]]
    result = replace(example, plan=shifted(example.plan, shift), log=example.log | {"time": times}).evaluate()
    assert [(each.start - shift, each.end - shift) for each in result.periods] == [
        (each.start, each.end) for each in original.periods
    ]
    moved = [str(pair) for pair in differences(original, result) if not all(map(TIME.match, pair.texts))]
    assert (moved, findings(result)) == ([], findings(original))
