"""What the result holds for the report, and what it says of input that it cannot use."""

import subprocess
import sys

import pytest

from tests.plugins.bs7190.boilers import HALF_HOURS, counting, statuses
from tests.plugins.outcomes import check
from tests.plugins.trial import period
from tests.support.processes import ROOT
from thermrig import evaluate
from thermrig.errors import InputError

EXAMPLE = ROOT / "examples" / "bs7190" / "plan.toml"


def test_the_example_gives_all_of_appendix_a_and_its_charts():
    result = evaluate(EXAMPLE)
    assert statuses(result, "12") == {"pass"}
    # 38.62 / √0.6
    assert {each.label: each.text for each in result.details}["Fuel's gross Wobbe number"] == "49.86 MJ/m³"
    for name in ("output", "temperatures"):
        assert [band.label for band in result.charts[name].bands] == ["full-1", "full-2", "low-1", "low-2"]
    for basis in ("gross", "net"):
        bars = zip(*(trace.y for trace in result.charts[f"heat_balance_{basis}"].traces), strict=True)
        assert [sum(bar) for bar in bars] == pytest.approx([100] * 4)


def test_the_chart_of_the_output_follows_the_log(gas):
    assert set(gas.evaluate().charts["output"].traces[0].y) == {210}


def test_missing_items_of_appendix_a_are_named(coal):
    result = coal.evaluate()
    assert (result.verdict, statuses(result, "12")) == ("rated", {"not_checked"})
    assert "fixed carbon" in check(result, "Appendix A b)").message
    assert "ancillary power, volume of the combustion space and grate area" in check(result, "Appendix A c)").message


def test_an_ordinary_test_loads_no_slow_library():
    script = f"import sys, thermrig_cli; thermrig_cli.evaluate({str(EXAMPLE)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "thermrig_bs7190" in loaded
    assert not {"scipy", "pint", "matplotlib"} & set(loaded)


@pytest.mark.parametrize(
    ("fuel", "plan", "log", "message"),
    [
        ("gas", {}, {"bleed_temperature": 60}, 'period "a": flow_temperature (60 °C) is not above bleed_temperature'),
        ("gas", {}, {"water_mass": 5}, 'period "a": water_mass shows no flow'),
        ("gas", {}, {"fuel_meter": 5}, 'period "a": fuel_meter shows no flow'),
        ("gas", {}, {"fuel_meter": counting(-0.007)}, "[channels] fuel_meter: this totaliser runs backwards"),
        ("gas", {}, {"water_mass": None}, "[channels]: water_mass or water_flow is needed"),
        ("gas", {}, {"gas_temperature": None}, "gas_temperature (Gas temperature at the meter) is needed"),
        ("gas", {}, {"co2": None}, "co2 or o2 is needed"),
        ("gas", {}, {"co2": 0}, 'period "a": co2 is 0 %, which is air'),
        ("gas", {}, {"co2": None, "o2": 21}, 'period "a": o2 is 21 %, which is air'),
        ("gas", {}, {"flue_temperature": 15}, "flue_temperature (15 °C) is below air_temperature"),
        ("gas", {}, {"service_water_flow": 0.1}, "service_outlet_temperature (Service outlet temperature) is needed"),
        ("gas", {"constants": {"fuel_meter": "9 kg"}}, {}, "fuel_meter is by mass, but equations 5 and 6"),
        ("gas", {"fuel": {"net_cv": 41}}, {}, "[fuel] net_cv: 41 MJ/m³ is more than the gross value"),
        ("gas", {"fuel": {"gross_cv": 40000}}, {}, "[fuel] gross_cv: 40000 MJ/m³ is outside the plausible"),
        ("gas", {"fuel": {"gross_cv": "50 kW"}}, {}, '[fuel] gross_cv: "kW" is a unit of power'),
        ("gas", {"boiler": {"turndown_outputs": [205]}}, {}, "[boiler] turndown_outputs: 205 kW is not below"),
        ("gas", {"periods": [period(0, 30, target_output=300)]}, {}, "target_output of 300 kW is above the rated"),
        ("gas", {"periods": [HALF_HOURS[0], period(20, 50, "b")]}, {}, 'period "b": it overlaps "a"'),
        ("gas", {"rig": {"pipe_loss": [[1, 2], [1, 3]]}}, {}, "[rig] pipe_loss: a flow is listed twice"),
        ("oil", {"fuel": {"gross_cv": 45}}, {}, "[fuel] gross_cv: 45 kJ/kg is outside the plausible"),
        ("oil", {"fuel": {"carbon": 0.85}}, {}, "[fuel] carbon: must be at least 10 %"),
        ("oil", {"fuel": {"kind": "oil-c2"}}, {}, "[fuel] k1: the standard has no typical value for oil-c2"),
        ("oil", {"fuel": {"kind": "oil-c2", "k1": 53}}, {"fuel_temperature": 30}, "[fuel] specific_heat: "),
        ("oil", {"constants": {"fuel_meter": "27 l"}}, {}, "[fuel] density: the oil is metered by volume"),
        ("coal", {"fuel": {"moisture": None}}, {}, "[fuel] moisture: solid fuel needs its moisture"),
        ("coal", {"constants": {"ash_mass": None}}, {}, "ash_mass (Ash collected) is needed"),
        ("coal", {"constants": {"ash_mass": None}}, {"ash_mass": abs}, "ash_mass changes within it"),
        ("coal", {"constants": {"ash_mass": 10000}}, {}, "its ash and grit hold more heat than its fuel did"),
        ("coal", {"constants": {"ash_moisture": 100}}, {}, "ash_moisture is 100 %"),
        ("coal", {"constants": {"grit_mass": 2}}, {}, "grit_combustible (Combustible content of the grit) is needed"),
        ("coal", {"constants": {"fuel_meter": "1 m3"}}, {}, "solid fuel is weighed"),
    ],
)
def test_bad_input_is_named(request, fuel, plan, log, message):
    with pytest.raises(InputError) as error:
        request.getfixturevalue(fuel).with_plan(**plan).with_log(log).evaluate()
    assert str(error.value).startswith("plan.toml: ")
    assert message in str(error.value)
