"""Each equation through the whole product, against values worked by hand from the standard's text."""

import GTC
import pytest

from tests.plugins.bs7190.boilers import counting, figures, statuses
from tests.plugins.outcomes import expanded_from_tolerances, failed, from_tolerances, notes, value
from thermrig_bs7190 import equations
from thermrig_bs7190.fuels import TYPICAL


def assert_figures(result, tolerance=1e-4, **expected):
    found = figures(result)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=tolerance)


def test_gas_equations_5_to_7_and_31_to_34(gas):
    supply = {"gas_temperature": 27, "gas_pressure": 25, "atmospheric_pressure": 990, "vapour_pressure": 15}
    result = gas.with_log(supply).with_plan(rig={"heat_loss": 0.1}, boiler={"combustion_volume": 0.5}).evaluate()
    # V = 0.007 × 1000 × 288 / (1013 × 300) = 0.006633761 m³/s. L9 counts, though it is under 0.1 %.
    assert_figures(
        result,
        fuel_burned=12.6,
        corrected_fuel_burned=11.94077,
        heat_input_gross=265.35044,
        heat_input_net=238.81540,
        heat_release_gross=530.70089,
        water_mass=1800,
        heat_output=210.1,
        efficiency_gross=79.17831,
        efficiency_net=87.97590,
        loss_surface_gross=2.38169,
        loss_surface_net=2.42410,
    )


@pytest.mark.parametrize(
    ("kind", "gross", "net", "stoichiometric"),
    [
        ("natural-gas", 18.44, 9.6, 11.9),
        ("nga", 18.48, 9.5, 11.7),
        ("propane", 17.45, 10.28, 13.7),
        ("butane", 16.95, 10.36, 14.0),
    ],
)
def test_equations_21_to_28_and_12(gas, kind, gross, net, stoichiometric):
    # At 10 % CO₂ and 200 K: for natural gas, (0.0343 + 0.009) × 200 + 9.78.
    gas = gas.with_plan(fuel={"kind": kind})
    assert_figures(gas.evaluate(), loss_flue_gross=gross, loss_flue_net=net)
    result = gas.with_log(co2=None, o2=4.2).evaluate()
    assert_figures(result, co2=0.8 * stoichiometric)
    assert f"stoichiometric CO₂ of {stoichiometric:g} % (assumed" in notes(result)


# US Department of Energy, Steam Tip Sheet 4: gross combustion efficiency on natural gas, by O₂ in %.
DOE = {2: (85.4, 83.1, 80.8, 78.4, 76.0), 3: (85.2, 82.8, 80.4, 77.9, 75.4), 5: (84.7, 82.1, 79.5, 76.7, 74.0)}


@pytest.mark.parametrize("o2", DOE)
def test_the_flue_loss_agrees_with_the_doe_table(o2):
    natural_gas = TYPICAL["natural-gas"]
    co2 = equations.co2_from_o2(o2=o2, stoichiometric_co2=natural_gas.stoichiometric_co2)
    rises = [fahrenheit / 1.8 for fahrenheit in (200, 300, 400, 500, 600)]
    found = [100 - equations.gas_flue_loss(natural_gas.flue[0], co2=co2, flue=20 + rise, air=20) for rise in rises]
    # The two rest on different gases, and on a straight line against a curve.
    assert found == pytest.approx(DOE[o2], abs=0.7)


@pytest.mark.parametrize(
    ("kind", "k_gross", "k_net", "hydrogen", "k1", "specific_heat", "stoichiometric"),
    [
        ("oil-c2", 0.48, 0.51, 14.1, None, None, 15.5),
        ("oil-d", 0.48, 0.51, 13.2, 53, 2.05, 15.5),
        ("oil-e", 0.51, 0.54, 11.7, 54, 1.92, 15.8),
        ("oil-f", 0.51, 0.54, 11.5, 54, 1.90, 15.8),
        ("oil-g", 0.51, 0.54, 11.4, 54, 1.88, 15.8),
        ("coke", 0.75, 0.76, 0.4, 70, 0, 20.6),
        ("anthracite", 0.67, 0.69, 3.0, 65, 0, 19.1),
        ("bituminous-coal", 0.62, 0.65, 4.0, 63, 0, 18.4),
    ],
)
def test_the_typical_values_of_each_fuel(oil, kind, k_gross, k_net, hydrogen, k1, specific_heat, stoichiometric):
    asked = {} if k1 else {"k1": 52, "specific_heat": 2.1}
    trial = oil.with_plan(fuel={"kind": kind, "moisture": 0} | asked, constants={"ash_mass": 0})
    result = trial.with_log(co2=None, o2=10.5, fuel_temperature=120).evaluate()
    co2 = stoichiometric / 2
    assert_figures(
        result,
        heat_input_gross=540 + 1.2 * asked.get("specific_heat", specific_heat),
        loss_dry_gas_gross=200 * k_gross / co2,
        loss_dry_gas_net=200 * k_net / co2,
        loss_vapour_gross=9 * hydrogen * 2866 / 45000,
        loss_unburnt_gas_gross=(k1 or 52) * 0.1 / (co2 + 0.1),
    )
    assert "the standard's typical value" in notes(result)


def test_analysed_oil_equations_3_4_8_to_16_29_and_30(oil):
    analysis = {"carbon": 84, "hydrogen": 12, "moisture": 2, "k1": 50.5, "specific_heat": 2, "stoichiometric_co2": 15}
    result = oil.with_plan(fuel=analysis).with_log(co2=None, o2=7, fuel_temperature=70).evaluate()
    assert_figures(
        result,
        co2=10,
        fuel_rate=12,
        heat_input_gross=541.2,  # 0.012 × (45000 + 2 × 50)
        heat_input_net=505.2,
        loss_dry_gas_gross=9.52,  # k = 255 × 84 / 45000 = 0.476
        loss_dry_gas_net=10.2,
        loss_vapour_gross=7.00578,  # 110 × 2866 / 45000
        loss_vapour_net=1.54,  # 110 × 588 / 42000
        loss_unburnt_gas_gross=0.5,
        loss_unburnt_gas_net=0.53571,
        loss_surface_gross=5.36890,  # E = 77.60532
        loss_surface_net=4.58889,  # E = 83.13539
    )
    assert "typical" not in notes(result)


def test_solid_fuel_equations_1_2_and_17_to_20_with_wet_ash(coal):
    residues = {"ash_mass": 12.5, "ash_moisture": 20, "grit_mass": 2, "grit_combustible": 50}
    result = coal.with_plan(constants=residues, boiler={"grate_area": 0.4}).evaluate()
    assert_figures(
        result,
        heat_input_gross=300,
        heat_input_net=280,
        grate_loading=25,
        ash_mass=10,
        loss_ash_gross=1.56574,  # 33820 × 10 × 20 / (144 × 30000)
        loss_ash_net=1.67758,
        loss_grit_gross=0.78287,
        loss_grit_net=0.83879,
        loss_dry_gas_gross=12.10877,  # 0.62 × 20 × (1 − 0.0234861)
        loss_dry_gas_net=12.67287,  # 0.65 × 20 × (1 − 0.0251637)
        loss_vapour_gross=4.20347,  # 44 × 2866 / 30000
        loss_vapour_net=0.924,
        loss_unburnt_gas_gross=0.60911,  # 6.3 × 0.9765139 / 10.1
        loss_unburnt_gas_net=0.65262,
        loss_surface_gross=10.73004,
        loss_surface_net=8.23414,
    )


def test_what_is_absent_is_reported_as_assumed(gas, oil, coal):
    for trial, words in (
        (gas, ["L9 was assumed to be 0", "pressure is given, so it was assumed", "fuel has no unit; m³ was"]),
        (oil, ["moisture was assumed to be 0", "assumed to be unheated", "fuel has no unit; kg was"]),
        (oil.with_plan(constants={"fuel_meter": 21.6}), ["given for the fuel was taken as that of each"]),
        (coal, ["grit and dust was assumed to be 0", "fuel has no unit; kg was"]),
    ):
        said = notes(trial.evaluate())
        assert [each for each in words if each not in said] == []


def test_every_way_to_measure_the_supplies_gives_the_same_efficiency(oil):
    unmetered = oil.with_log(fuel_meter=None).with_plan(fuel={"density": 0.8})
    tank = {"fuel_meter": {"column": "Tank", "falling": True}}
    for trial in (
        oil.with_log(water_mass=None, water_flow=2),
        oil.with_plan(fuel={"gross_cv": "45 MJ/kg"}),
        unmetered.with_log(fuel_flow=0.012),
        unmetered.with_log({"fuel_flow [l/h]": 54}),
        unmetered.with_log({"fuel_meter [l]": counting(0.015)}),
        unmetered.with_plan(constants={"fuel_meter": "27 l"}),
        unmetered.with_log(Tank=lambda minute: 200 - 0.72 * minute).with_plan(channels=tank),
        oil.with_log(water_mass=lambda minute: 120 * minute % 1000).with_plan(
            channels={"water_mass": {"column": "water_mass", "resets": True}}
        ),
    ):
        result = trial.evaluate()
        assert (result.verdict, value(result, "efficiency_gross")) == ("rated", pytest.approx(100 * 420 / 540))


def test_without_co_its_loss_lies_in_the_surface_loss(oil):
    result = oil.with_log(co=None).evaluate()
    assert "loss_unburnt_gas_gross" not in figures(result)
    assert statuses(result, "4.3.1.2") == {"not_checked"}
    assert_figures(result, loss_surface_gross=100 - 77.77778 - 9.6 - 7.56624)


def test_hot_water_service_is_added_to_the_output(gas):
    service = {"service_water_flow": 0.025, "service_inlet_temperature": 10, "service_outlet_temperature": 50}
    result = gas.with_log(service).evaluate()
    assert_figures(result, service_heat_output=4.2, heat_output=214.2, efficiency_gross=76.5)
    assert (failed(result), statuses(result, "10.1.4")) == (set(), {"not_checked"})


def test_service_water_counts_at_the_temperature_at_which_it_was_drawn(gas):
    # 9 kg at 55 °C in minutes 3 to 6; the outlet then cools. 9 × 4.2 × 45 / 1800 s = 0.945 kW.
    service = {
        "service_water_mass": lambda minute: 3 * min(max(minute - 3, 0), 3),
        "service_inlet_temperature": 10,
        "service_outlet_temperature": lambda minute: 55 if 3 <= minute <= 6 else 20,
    }
    result = gas.with_log(service).evaluate()
    assert [figures(result, index)["service_heat_output"] for index in (0, 1)] == pytest.approx([0.945, 0])


PRESSURES = {"chamber_pressure": 2.5, "flue_pressure": -0.25, "water_pressure_drop": 50}


@pytest.mark.parametrize(("flow", "resistance"), [(2, 42), (1, 48), (4, 18), (0.99, None), (4.01, None)])
def test_the_resistances(gas, flow, resistance):
    # The pipes lose 2·m², a straight line on log-log axes.
    result = gas.with_log(PRESSURES, boiler_water_flow=flow).with_plan(rig={"pipe_loss": [[4, 32], [1, 2]]}).evaluate()
    assert figures(result)["gas_side_resistance"] == 2.75
    assert figures(result).get("water_side_resistance") == pytest.approx(resistance)
    assert (result.verdict, statuses(result, "4.3.4")) == ("rated", set() if resistance else {"not_checked"})


def test_resistances_count_at_rated_output_only(gas):
    periods = [each | {"target_output": 205} for each in gas.plan["periods"]]
    result = gas.with_log(PRESSURES).with_plan(boiler={"rated_output": 400}, periods=periods).evaluate()
    assert "gas_side_resistance" not in figures(result)


def rectangular(value, half_width):
    return GTC.ureal(value, GTC.type_b.uniform(half_width))


def test_the_budget_agrees_with_gtc(gas):
    own = {"calorific_value": 0.4, "gas_temperature": 0.5, "heat_loss": 20, "water": 0.15}
    result = gas.with_plan(instruments=own, rig={"heat_loss": 2}).evaluate()
    inputs = {
        "Water, weighed": (water := rectangular(1800, 2.7)),
        "Fuel": (fuel := rectangular(12.6, 0.063)),
        "Time": (time := rectangular(1800, 0.5)),
        "Flow temperature": (t2 := rectangular(60, 0.1)),
        "Bleed water temperature": (t3 := rectangular(10, 0.1)),
        "Heat loss of the rig": (l9 := rectangular(2, 0.4)),
        "Atmospheric pressure": (pa := rectangular(1000, 0.05)),
        "Gas pressure": (pm := rectangular(13, 0.05)),
        "Gas temperature": (tg := rectangular(15, 0.5)),
        "Calorific value": (cv := rectangular(40, 0.16)),
    }
    supplied = 1000 * fuel / time * (pa + pm) * 288 / (1013 * (tg + 273)) * cv
    efficiency = 100 * (water * 4.2 * (t2 - t3) / time + l9) / supplied
    # The same instruments serve both periods, so their mean is no better than one.
    uncertainty = result.values["efficiency_gross"].uncertainty
    assert expanded_from_tolerances(uncertainty) == pytest.approx(2 * efficiency.u, rel=1e-6)
    assert_figures(result, efficiency_uncertainty_gross=2 * efficiency.u, efficiency_uncertainty=2 * efficiency.u / 0.9)
    budget = from_tolerances(uncertainty)
    assert budget == pytest.approx({label: GTC.component(efficiency, each) for label, each in inputs.items()}, rel=1e-4)
    assert (uncertainty.budget[0].label, uncertainty.left_out) == ("Fuel", ())


def test_an_input_without_a_tolerance_is_named(gas):
    uncertainty = gas.with_plan(rig={"heat_loss": 1}).evaluate().values["efficiency_net"].uncertainty
    assert set(uncertainty.left_out) == {"Calorific value", "Gas temperature", "Heat loss of the rig"}
    assert {each.source for each in uncertainty.budget} == {"Table 1", "Readings"}
