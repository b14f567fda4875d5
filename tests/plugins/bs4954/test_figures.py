"""Each equation, against arithmetic by hand. Water's properties are from the IAPWS steam tables, through CoolProp."""

import pytest

from tests.plugins.bs4954.bench import (
    AIR,
    WATER,
    aerodynamic,
    chamber,
    duty,
    figure,
    five,
    full,
    leakage,
    simplified,
    thermal,
    true_heat,
)
from tests.plugins.outcomes import column, notes, value
from tests.support.processes import ROOT
from thermrig import evaluate

SITE = {"barometric_pressure": 98_000}
METER = {"meter_pressure": 600, "meter_temperature": 30}
# ρF = 293 × 98 600 × 1.2 / (303 × 101 325) = 1.129188 kg/m³.


def test_primary_flow_and_total_pressure_loss(run):
    loss = aerodynamic("pressure-loss", 0.2, inlet_pressure=400, primary_temperature=25, **METER)
    result = run(loss, constants=SITE, unit={"inlet_area": 0.02})
    # Vpr = 0.2 × 1.129188 / 1.2; ρi = 293 × 98 400 × 1.2 / (298 × 101 325) = 1.145806; pir = 400 × 1.2 / ρi.
    assert figure(result, "primary_flow") == pytest.approx(0.188198, rel=1e-5)
    assert figure(result, "corrected_inlet_pressure") == pytest.approx(418.919, rel=1e-5)
    assert figure(result, "total_pressure_loss") == pytest.approx(418.919 + 0.188198**2 * 1.2 / 0.0008, rel=1e-5)


def test_flow_from_the_meters_pressure_drop(run):
    metered = thermal(meter_flow=None, meter_pressure_drop=200, **METER)
    result = run(metered, constants=SITE, rig={"flowmeter_coefficient": 0.015})
    # VF = 0.015 × √(200 / 1.129188) = 0.199629.
    assert figure(result, "primary_flow") == pytest.approx(0.199629 * 1.129188 / 1.2, rel=1e-5)


def test_nozzle_pressure_is_not_corrected_and_follows_its_line(run):
    result = run(*five("nozzle-pressure"), constants={"barometric_pressure": 0.9 * 101_325})
    assert figure(result, "nozzle_pressure") == pytest.approx(5000 * 0.18**2)
    assert value(result, "nozzle_pressure_exponent") == pytest.approx(2)
    assert value(result, "nozzle_pressure_coefficient") == pytest.approx(5000 / 0.9**2)


def test_leakage_is_the_last_flow_as_metered(run):
    result = run(leakage(meter_flow=[0.004, 0.002, 0.0013, 0.0012], **METER), constants=SITE)
    assert (value(result, "leakage_flow"), value(result, "leakage_pressure")) == (0.0012, 750)


@pytest.mark.parametrize(
    ("unit", "inlet", "outlet", "heat", "kw"),
    [
        # At 50 °C: cp 4.181, ρ 988.0, μ 546.5e-6. At 80 °C: ρ 971.8, μ 354.0e-6.
        ("heating", 55, 45, 4.181 * 0.06 * 10, (546.5 / 354.0) ** 0.25 * 971.8 / 988.0),
        # At 15 °C: cp 4.189, ρ 999.1, μ 1137.6e-6. At 10 °C: ρ 999.7, μ 1306.0e-6.
        ("cooling", 13, 17, 4.189 * 0.06 * 4, (1137.6 / 1306.0) ** 0.25 * 999.7 / 999.1),
    ],
)
def test_heat_and_corrected_pressure_drop(run, unit, inlet, outlet, heat, kw):
    result = run(thermal(water_in=inlet, water_out=outlet, coil_pressure_drop=5000), unit={"duty": unit})
    # IAPWS-IF97 and IAPWS-95 differ by 0.05 % in cp.
    assert figure(result, "heat") == pytest.approx(heat, rel=6e-4)
    assert figure(result, "corrected_pressure_drop") == pytest.approx(5000 / kw, rel=2e-4)
    assert "not read from figure 13" in notes(result)


def test_the_head_between_the_tappings_and_the_plans_kw(run):
    rig = {"tapping_height": "20 cm", "kw": [[80, 1.0], [40, 1.2]]}
    result = run(thermal(water_in=55, water_out=45, coil_pressure_drop=5000), rig=rig)
    assert figure(result, "corrected_pressure_drop") == pytest.approx((5000 - 988.0 * 9.80665 * 0.2) / 1.15, rel=1e-4)
    assert "interpolated in the given values" in notes(result)
    assert "lacks figure 13" not in notes(result)


def test_the_chambers_air_is_at_barometric_plus_chamber_pressure(run):
    readings = {"chamber_flow": 0.9, "chamber_pressure": -100, "chamber_temperature": 27}
    result = run(chamber() | readings, constants=SITE)
    assert figure(result, "total_flow") == pytest.approx(0.9 * 293 * 97_900 / (300 * 101_325))


def test_the_hydraulic_line_is_of_the_thermal_runs_alone(run):
    stray = chamber() | {"coil_pressure_drop": 90_000}
    result = run(*simplified(), stray, rig={"kw": [[0, 2], [100, 2]]}, ratings=[duty(flow=0.07)])
    assert [value(result, "hydraulic_coefficient"), value(result, "hydraulic_exponent")] == pytest.approx([3e5, 1.8])
    assert column(result, "ratings", "pressure_drop") == [pytest.approx(3e5 * 0.07**1.8)]


def test_each_run_is_moved_along_line_1(run):
    result = run(*simplified(others=13), ratings=[duty(0.21, 0.073, 19)])
    assert value(result, "temperature_exponent") == pytest.approx(1.05)
    assert column(result, "basic_ratings", "heat") == pytest.approx([true_heat(v, m, 15) for v in AIR for m in WATER])
    assert column(result, "ratings", "heat") == [pytest.approx(true_heat(0.21, 0.073, 19))]


def test_cooling_reverses_the_temperature_difference(run):
    duties = [duty(water_in=14, air_temperature=25), duty(water_in=36, air_temperature=25)]
    result = run(
        *simplified(differences=(6, 10, 14), others=10, cooling=True), unit={"duty": "cooling"}, ratings=duties
    )
    assert result.verdict == "rated"
    assert column(result, "ratings", "heat") == [pytest.approx(true_heat(0.25, 0.06, 11)), None]


def test_the_full_series_has_a_slope_for_each_pair_of_flows(run):
    steeper = [thermal(0.32, 0.08, each, gain=(each / 40) ** 0.1) for each in (20, 40, 60)]
    result = run(*full()[:-3], *steeper, unit={"method": "full"}, ratings=[duty(0.32, 0.08, 50), duty(0.18, 0.05, 50)])
    wanted = [true_heat(0.32, 0.08, 50) * 1.25**0.1, true_heat(0.18, 0.05, 50)]
    assert column(result, "ratings", "heat") == pytest.approx(wanted)
    assert "temperature_exponent" not in result.values


def test_ratings_reach_10_percent_beyond_the_tested_range(run):
    on = [(0.162, 0.036, 8.1), (0.352, 0.088, 23.1)]
    past = [duty(air=0.1619), duty(air=0.3521), duty(flow=0.0359), duty(flow=0.0881)]
    past += [duty(difference=8.09), duty(difference=23.11, required=1)]
    result = run(*simplified(), ratings=[*(duty(*each) for each in on), *past])
    assert column(result, "ratings", "heat") == [*(pytest.approx(true_heat(*each)) for each in on), *[None] * 6]
    last = result.tables["ratings"].rows[-1]
    assert (result.verdict, last["suitable"]) == ("rated", None)
    assert "temperature difference of 23.11 K is outside 8.1 to 23.1 K" in last["reason"]


def test_a_unit_is_suitable_from_95_percent_of_the_required_heat(run):
    heat = true_heat(0.25, 0.06, 15)
    result = run(*simplified(), ratings=[*(duty(required=heat / share) for share in (0.95, 0.9499, 2)), duty()])
    assert (result.verdict, column(result, "ratings", "suitable")) == ("rated", [True, False, True, None])
    assert "not suitable for 1 of the 3 duties" in result.conclusion


def test_a_rating_has_the_secondary_air_between_the_tested_flows(run):
    chambers = [chamber(air, total=air * (1 + 5 * air**0.5)) for air in reversed(AIR)]
    result = run(*simplified(), *chambers, ratings=[duty(air=0.2)])
    assert column(result, "induction", "primary_flow") == pytest.approx(AIR)
    assert column(result, "ratings", "induction_ratio") == [pytest.approx(5 * 0.2**0.5)]
    assert column(result, "ratings", "secondary_flow") == [pytest.approx(5 * 0.2**1.5)]


def test_the_seven_printed_ratings_and_the_plots():
    result = evaluate(ROOT / "examples" / "bs4954" / "plan.toml")
    # Clause 11 read these off its graphs; the example simulates that unit.
    assert column(result, "ratings", "heat") == pytest.approx([2.9, 3.1, 3.4, 1.6, 1.78, 1.9, 3.52], rel=0.025)
    assert column(result, "ratings", "suitable")[-1] is True
    on_log_paper = {name for name, chart in result.charts.items() if chart.x.scale == chart.y.scale == "log"}
    assert (len(on_log_paper), result.charts.keys() - on_log_paper) == (10, {"rating_ratio"})
    assert all(
        each.uncertainty.budget and not each.uncertainty.left_out for each in result.values.values() if each.headline
    )
