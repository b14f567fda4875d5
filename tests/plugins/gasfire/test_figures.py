"""Each equation against a value worked out apart from the code: by calculator, Cantera or GTC."""

import cantera
import GTC
import pytest

from tests.plugins.outcomes import expanded_from_tolerances, from_tolerances, notes, value
from tests.plugins.trial import period

ANALYSIS = {"net_cv": 35.1, "gross_cv": 38.9, "co2_volume": 1.04}


def of_period(result, name):
    return result.periods[-1].values[name].value


def test_heat_input_by_volume(fire):
    result = fire.evaluate()
    # 0.66 × √(1033.25/1013.25 × 1010/1013.25 × 288/298), then × 0.278 × 34.02
    assert of_period(result, "corrected_gas_rate") == pytest.approx(0.6541522, rel=1e-6)
    assert value(result, "heat_input") == pytest.approx(6.186684, rel=1e-6)


def test_heat_input_by_mass(propane_fire):
    result = propane_fire.evaluate()
    # 0.48 × √(1050.25/1027 × 298/288), then × 0.278 × 88.00/(1.226 × 1.550)
    assert of_period(result, "corrected_gas_rate") == pytest.approx(0.4937581, rel=1e-6)
    assert value(result, "heat_input") == pytest.approx(6.356522, rel=1e-6)


def test_another_gas_changes_the_heat_input_by_its_density_alone(fire, propane_fire):
    denser = fire.with_plan(gas=ANALYSIS | {"relative_density": 0.6})
    assert value(denser.evaluate(), "heat_input") == pytest.approx(6.432608, rel=1e-6)  # × √(0.6/0.555)
    propene = propane_fire.with_plan(gas={"test_gas": "G32"})
    assert value(propene.evaluate(), "heat_input") == pytest.approx(6.513917, rel=1e-6)  # × √(1.550/1.476)


def test_a_wet_meter(fire):
    result = fire.with_plan(gas={"meter": "wet"}).evaluate()
    # The steam tables give 31.699 mbar at 25 °C, so dh = (0.555 × (1010 − 31.699) + 0.622 × 31.699)/1010.
    assert of_period(result, "wet_relative_density") == pytest.approx(0.557103, rel=1e-6)
    assert value(result, "heat_input") == pytest.approx(6.198393, rel=1e-6)


def test_gas_counted_in_other_ways(fire, propane_fire):
    by_hand = fire.with_log(gas_meter=None).with_plan(periods=[period(60, 70, constants={"gas_meter": "110 l"})])
    assert value(by_hand.evaluate(), "heat_input") == pytest.approx(6.186684, rel=1e-6)
    scales = propane_fire.with_log(gas_mass=lambda minute: 30 - 0.008 * minute)
    scales = scales.with_plan(channels={"gas_mass": {"column": "gas_mass", "falling": True}}, gas={"meter": None})
    assert value(scales.evaluate(), "heat_input") == pytest.approx(6.356522, rel=1e-6)


def test_propane_that_is_metered_as_well_goes_by_mass(propane_fire):
    result = propane_fire.with_log(gas_meter=lambda minute: 0.005 * minute).evaluate()
    assert value(result, "heat_input") == pytest.approx(6.356522, rel=1e-6)
    assert "the heat input is from the gas mass" in notes(result)


# q1 = 0.0013 × (100 × VCO2) × 130/Hi × 100 and q2 = 0.077 × (Hs − Hi)/Hi × 130, with VCO2 as beside each row.
@pytest.mark.parametrize(
    ("gas", "dry_gas", "vapour"),
    [
        ({}, 49.6767, 1.1063),  # 1
        ({"relative_density": 0.56}, 49.6767, 1.1063),
        ({"test_gas": "G21"}, 51.9239, 1.0423),  # 0.87 + 3 × 0.13
        ({"test_gas": "G222"}, 45.6116, 1.1684),  # 0.77
        ({"test_gas": "G23"}, 49.6901, 1.1105),  # 0.925
        ({"reference": "G31"}, 57.6136, 0.8702),  # 3
        ({"reference": "G31", "test_gas": "G32"}, 61.2467, 0.6941),  # 3
        (ANALYSIS, 50.0741, 1.0837),
        (ANALYSIS | {"test_gas": "G21"}, 50.0741, 1.0837),
    ],
)
def test_losses_and_efficiency_of_each_gas(fire, gas, dry_gas, vapour):
    result = fire.with_plan(gas=gas | {"dry_products_specific_heat": "1.3 kJ/(m3*K)"}).evaluate()
    found = [value(result, name) for name in ("loss_dry_gas", "loss_vapour", "efficiency_net")]
    assert found == pytest.approx([dry_gas, vapour, 100 - dry_gas - vapour], abs=1e-4)
    assert "C1 was calculated" not in notes(result)


@pytest.fixture(scope="module")
def mixture():
    species = cantera.Species.list_from_file("gri30.yaml")
    wanted = ("CH4", "C3H8", "H2", "N2", "O2", "AR", "CO2", "H2O")
    return cantera.Solution(thermo="ideal-gas", species=[each for each in species if each.name in wanted])


@pytest.mark.parametrize(
    ("gas", "fuel", "richness", "flue"),
    [
        ({}, "CH4:1", 0.09, 150),
        ({}, "CH4:1", 0.95, 650),
        ({"test_gas": "G21"}, "CH4:87, C3H8:13", 0.5, 300),
        ({"test_gas": "G222"}, "CH4:77, H2:23", 0.8, 300),
        ({"test_gas": "G23"}, "CH4:92.5, N2:7.5", 0.8, 300),
        ({"reference": "G31"}, "C3H8:1", 0.3, 60),
        ({"net_cv": 88.0, "gross_cv": 95.65, "co2_volume": 3}, "C3H8:1", 0.8, 300),
    ],
)
def test_c1_agrees_with_cantera(fire, mixture, gas, fuel, richness, flue):
    mixture.TP = 400, cantera.one_atm
    mixture.set_equivalence_ratio(richness, fuel, "O2:20.95, N2:78.12, AR:0.93")
    mixture.equilibrate("TP")
    mixture.TPX = 288.15, cantera.one_atm, mixture.mole_fraction_dict() | {"H2O": 0}
    co2, moles = 100 * float(mixture["CO2"].X[0]), mixture.density_mole
    enthalpies = []
    for temperature in (20, flue):
        mixture.TP = temperature + 273.15, None
        enthalpies.append(mixture.enthalpy_mole)
    result = fire.with_plan(gas=gas).with_log(co2=co2, flue_temperature=flue).evaluate()
    # GRI-Mech has another fit for nitrogen, which differs by up to 0.2 %.
    expected = (enthalpies[1] - enthalpies[0]) / (flue - 20) * moles / 1e6
    assert value(result, "dry_products_specific_heat") == pytest.approx(expected, rel=2e-3)


def test_the_report_says_that_c1_was_calculated_and_what_hangs_on_it(fire):
    text = notes(fire.evaluate())
    assert "C1 was calculated" in text
    assert "0.47 points for each 1 % of C1" in text  # 0.001241 × 100 × 130/34.02 is 0.474


def test_the_budgets_agree_with_gtc(fire):
    tolerances = {
        "gas": 0.5,
        "time": 1,
        "gas_pressure": 0.2,
        "atmospheric_pressure": 2,
        "gas_temperature": 0.5,
        "flue_temperature": 2,
        "air_temperature": 0.4,
        "co2": 0.02,
        "calorific_value": 0.6,
        "relative_density": 0.3,
        "dry_products_specific_heat": 1,
    }
    e = {name: GTC.ureal(0, GTC.type_b.uniform(width)) for name, width in tolerances.items()}
    supply, rise = 20 + e["gas_pressure"], 130 + e["flue_temperature"] - e["air_temperature"]
    root = (1013.25 + supply) * (990 + e["atmospheric_pressure"] + supply) / 1013.25**2
    root *= 288 / (298 + e["gas_temperature"]) * (1 + e["relative_density"] / 100)
    heat_input = 0.278 * 34.02 * 0.11 * (1 + e["gas"] / 100) * 3600 / (600 + e["time"]) * GTC.sqrt(root)
    c1, net_cv = 0.0013 * (1 + e["dry_products_specific_heat"] / 100), 34.02 * (1 + e["calorific_value"] / 100)
    efficiency = 100 - c1 * 1e4 / (1 + e["co2"]) * rise / net_cv - 0.077 * 3.76 / 34.02 * rise

    result = fire.with_plan(instruments=tolerances, gas={"dry_products_specific_heat": 0.0013}).evaluate()
    for name, expected, largest in (
        ("heat_input", heat_input, "Gas used"),
        ("efficiency_net", efficiency, "CO2 in the flue"),
    ):
        uncertainty = result.values[name].uncertainty
        assert expanded_from_tolerances(uncertainty) == pytest.approx(2 * GTC.uncertainty(expected), rel=1e-6)
        assert (next(iter(from_tolerances(uncertainty))), uncertainty.left_out) == (largest, ())


def test_a_tolerance_is_the_plans_or_the_specifications_or_is_named_as_left_out(fire):
    values = fire.with_plan(instruments={"co2": 0.02}).evaluate().values
    spillage, efficiency = values["spillage"].uncertainty, values["efficiency_net"].uncertainty
    assert spillage.expanded == pytest.approx(0.003266, abs=1e-6)  # 2 × 0.002 × √(2/3)
    assert {part.source for part in spillage.budget} == {"Clause 4.2.2"}
    assert list(from_tolerances(efficiency)) == ["CO2 in the flue"]
    assert set(efficiency.left_out) == {
        "Flue temperature",
        "Combustion air temperature",
        "Calorific value",
        "Specific heat of the dry products",
    }
    finer = fire.with_plan(instruments={"spillage_co2": "10 ppm"}).evaluate().values["spillage"].uncertainty
    assert finer.expanded == pytest.approx(0.001633, abs=1e-6)


def test_a_channel_that_names_no_column_reads_that_of_its_quantity(fire):
    on_scales = fire.with_log(gas_meter=None, gas_mass=lambda minute: 20 - minute / 100)
    result = on_scales.with_plan(channels={"gas_mass": {"falling": True}}).evaluate()
    assert result.periods[0].values["gas_rate"].value == pytest.approx(0.6)  # 0.01 kg a minute
