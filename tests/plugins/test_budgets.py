"""A lab's budget, against GTC and against the spread of many whole simulated tests."""

from dataclasses import replace as changed
from math import hypot, sqrt

import GTC
import numpy as np
import pytest
from msgspec.structs import replace
from scipy.signal import lfilter
from scipy.special import stdtrit

from tests.plugins.bs4954 import bench
from tests.plugins.bs7190 import boilers
from tests.plugins.outcomes import check
from tests.plugins.trial import Trial, at, every, period
from thermrig.engineering.budgets import coverage_factor
from thermrig.plugin import figure_text
from thermrig.wording.figures import left_out_text
from thermrig_calculation.calculate import rig_test
from thermrig_pipeline import stages

WITH_A_CERTIFICATE = {"calibration": {"uncertainty": 0.3, "coverage_factor": 3, "certificate": "C-7"}}


def fire(folder):
    """Simulated: 6.2 kW on G20, read every 10 s."""
    plan = {
        "standard": "gasfire",
        "appliance": {"nominal_input": 6.2, "lit_at": at(-70)},
        "gas": {"reference": "G20", "meter": "dry", "dry_products_specific_heat": 0.0013},
        "constants": {"atmospheric_pressure": 1013, "ambient_co2": 0.04, "spillage_co2": 0.045},
        "periods": [period(0, 10)],
    }
    log = {"gas_pressure": 20, "gas_temperature": 15, "flue_temperature": 150, "air_temperature": 20, "co2": 1}
    return Trial(folder, plan, every(1 / 6, until=10), log | {"gas_meter": lambda minute: 0.01072 * minute})


def rows(uncertainty):
    return {each.label: each.standard_uncertainty for each in uncertainty.budget}


def test_coverage_factors_are_students():
    assert [coverage_factor(each + 0.9) for each in range(1, 49)] == pytest.approx(
        [stdtrit(each, (1 + 0.9545) / 2) for each in range(1, 49)], abs=0.0075
    )
    assert coverage_factor(50) == coverage_factor(None) == 2


def test_every_kind_of_input_and_the_degrees_of_freedom_agree_with_gtc(tmp_path):
    flue, air = [148.0, 153.0, 147.5, 151.5], [20.0, 20.0, 20.0, 20.0]
    in_fahrenheit = {"calibration": {"uncertainty": 0.9, "relative_uncertainty": 1}}
    result = (
        fire(tmp_path)
        .with_rows(every(10 / 3, until=10))
        .with_log({"A [°F]": [68.0] * 4}, B=air, flue_temperature=flue, air_temperature=None)
        .with_plan(
            instruments={"flue_temperature": 0.5},
            channels={
                "flue_temperature": WITH_A_CERTIFICATE,
                "air_temperature": [{"column": "A"} | in_fahrenheit, {"column": "B"} | WITH_A_CERTIFICATE],
            },
        )
        .evaluate()
    )
    inputs = {
        "Flue temperature: scatter": GTC.type_a.estimate(flue),
        "Flue temperature: resolution": GTC.ureal(0, GTC.type_b.uniform(0.05)),
        "Flue temperature: calibration of flue_temperature": GTC.ureal(0, 0.1),
        "Flue temperature": GTC.ureal(0, GTC.type_b.uniform(0.5)),
        # 0.9 °F and 1 % of 68 °F, at k = 2.
        "Combustion air temperature: calibration of A": GTC.ureal(20, (0.9 + 0.68) / 1.8 / 2),
        "Combustion air temperature: calibration of B": GTC.ureal(20, 0.1),
    }
    *of_flue, one, other = inputs.values()
    rise = sum(of_flue) - (one + other) / 2
    efficiency = 100 - 0.0013 * 1e4 * rise / 34.02 - 0.077 * 3.76 / 34.02 * rise
    found = result.values["efficiency_net"].uncertainty
    assert rows(found) == pytest.approx({label: GTC.component(efficiency, each) for label, each in inputs.items()})
    assert found.degrees_of_freedom == pytest.approx(efficiency.df)
    assert found.expanded == pytest.approx(GTC.rp.k_factor(int(efficiency.df), 95.45) * efficiency.u, rel=2e-3)
    # Both of its sensors have a certificate, so the air temperature needs no tolerance.
    assert found.left_out == ("CO2 in the flue", "Calorific value", "Specific heat of the dry products")


def test_a_boilers_losses_agree_with_gtc_and_a_certificate_leaves_3_1_alone(tmp_path):
    test = boilers.gas(tmp_path).with_plan(instruments={"air_temperature": 1, "flue_temperature": 3})
    usual, result = test.evaluate(), test.with_plan(channels={"flow_temperature": WITH_A_CERTIFICATE}).evaluate()
    co2, flue, air = (GTC.ureal(x, GTC.type_b.uniform(a)) for x, a in ((10, 0.2), (220, 3), (20, 1)))
    loss = (0.343 / co2 + 0.009) * (flue - air) + 9.78
    for values in (result.values, result.periods[0].values):
        assert values["loss_flue_gross"].uncertainty.expanded == pytest.approx(2 * loss.u)
    defined = [each.periods[0].values["efficiency_uncertainty"].value for each in (usual, result)]
    assert defined[0] == defined[1]
    # The certificate takes the place of Table 1's limit. 0.1 K of the 50 K rise is 0.15 points of 75 %.
    budget = rows(result.values["efficiency_gross"].uncertainty)
    assert budget["Flow temperature: calibration of flow_temperature"] == pytest.approx(0.15)
    assert "Flow temperature" not in budget


def test_without_any_tolerance_the_uncertainty_is_not_known(tmp_path):
    values = fire(tmp_path).with_log(flue_temperature=lambda minute: 150 + round(minute * 6) % 2).evaluate().values
    assert (values["efficiency_net"].uncertainty.known, values["spillage"].uncertainty.known) == (False, True)
    assert "±" not in figure_text(values["efficiency_net"])
    assert left_out_text([values["efficiency_net"]]).startswith("The uncertainty is not known.")


def test_unless_the_plan_gives_c1_both_efficiencies_are_given_and_the_choice_is_in_the_budget(tmp_path):
    test = fire(tmp_path).with_plan(instruments={"co2": 0.01})
    stated, result = test.evaluate(), test.with_plan(gas={"dry_products_specific_heat": None}).evaluate()
    values = {name: each.value for name, each in result.values.items()}
    lower = values["loss_dry_gas"] * 15 / 273.15
    assert values["efficiency_net_c1_at_0c"] == pytest.approx(values["efficiency_net"] - lower)
    assert f"at 0 °C, it is {values['efficiency_net'] - lower:.1f} %" in result.conclusion
    choice = "C1 per m³ at 15 °C or at 0 °C"
    assert rows(result.values["efficiency_net"].uncertainty)[choice] == pytest.approx(lower / sqrt(3))
    assert "efficiency_net_c1_at_0c" not in stated.values
    assert choice not in rows(stated.values["efficiency_net"].uncertainty)


@pytest.mark.parametrize(("spilt", "is_near"), [(0.0166, False), (0.0168, True), (0.0232, True), (0.0234, False)])
def test_a_result_nearer_to_its_limit_than_its_uncertainty_is_named(tmp_path, spilt, is_near):
    result = fire(tmp_path).with_plan(constants={"spillage_co2": 0.04 + spilt}).evaluate()
    assert check(result, "CO2 spilt").uncertainty == pytest.approx(2 * hypot(0.002, 0.002) / sqrt(3))
    words = f"CO2 spilt, above ambient: {spilt} % is nearer to its limit of 0.02 % than its uncertainty of ±0.0033 %."
    assert [note.text for note in result.near_limits] == [words] * is_near


def test_so_is_a_rating_near_what_is_required(tmp_path):
    heat = bench.true_heat(0.2, 0.05, 18)
    ratings = [bench.duty(0.2, 0.05, 18) | {"required": heat / part} for part in (0.951, 1.5)]
    (note,) = bench.trial(tmp_path, bench.simplified(), ratings=ratings).evaluate().near_limits
    assert (note.clause, note.text[:9]) == ("11.2", "Rating 1:")


class Rig:
    """Simulates a test again and again, each time with other instruments and other noise.

    By quantity: `tolerances` are a half-width, and whether it is in %. `noises` are a standard deviation, and the part
    that each reading keeps of the last. `certificates` are standard uncertainties. `digits` are the logger's.
    """

    def __init__(self, trial, tolerances, noises, certificates, digits):
        trial.evaluate()
        self.dataset, self.plugin = stages.dataset_and_plugin(*stages.load(trial.folder / "plan.toml"))
        self.tolerances, self.noises, self.certificates, self.digits = tolerances, noises, certificates, digits
        self.chance = np.random.default_rng(15)

    def logged(self, name, channel):
        values, (width, relative) = channel.series.values, self.tolerances.get(name, (0, False))
        error = self.chance.uniform(-width, width)
        values = values * (1 + error / 100) if relative else values + error
        size, memory = self.noises.get(name, (0, 0))
        noise = lfilter([sqrt(1 - memory**2)], [1, -memory], self.chance.normal(0, size, len(values) + 100))[100:]
        values = values + noise + self.chance.normal(0, self.certificates.get(name, 0))
        if digit := self.digits.get(name, 0.0):
            # A totaliser starts anywhere between two steps.
            values = np.round(values / digit + self.chance.uniform()) * digit
        facts = {sensor: replace(each, digit=digit) for sensor, each in channel.facts.items()}
        return replace(channel, series=replace(channel.series, values=values), facts=facts)

    def figures(self, *, for_report):
        channels = {name: self.logged(name, each) for name, each in self.dataset.channels.items()}
        test = rig_test(replace(self.dataset, channels=channels), self.plugin)
        return self.plugin.evaluate(changed(test, for_report=for_report)).values


def boiler_rig(folder):
    exact = dict.fromkeys(("time", "atmospheric_pressure", "gas_pressure", "water_temperature"), 0)
    stated = {"water": 0.2, "fuel": 0.3, "flue_gas": 0.1, "flue_temperature": 2}
    trial = boilers.gas(folder).with_plan(instruments=exact | stated, channels={"flow_temperature": WITH_A_CERTIFICATE})
    tolerances = {
        "water_mass": (0.2, True),
        "fuel_meter": (0.3, True),
        "co2": (0.1, False),
        "flue_temperature": (2, False),
    }
    noises = {"bleed_temperature": (0.6, 0.5), "co2": (0.4, 0.3), "water_mass": (3, 0)}
    rig = Rig(trial, tolerances, noises, {"flow_temperature": 0.1}, {"fuel_meter": 0.1})
    return rig, ("efficiency_gross", "heat_output", "loss_flue_net", "loss_surface_gross")


def fire_rig(folder):
    trial = fire(folder).with_plan(
        instruments={"gas": 0.5, "co2": 0.01}, channels={"flue_temperature": WITH_A_CERTIFICATE}
    )
    noises = {"co2": (0.03, 0.6), "flue_temperature": (3, 0.6)}
    rig = Rig(
        trial, {"gas_meter": (0.5, True), "co2": (0.01, False)}, noises, {"flue_temperature": 0.1}, {"gas_meter": 0.001}
    )
    return rig, ("efficiency_net", "heat_input", "loss_dry_gas")


def unit_rig(folder):
    exact = dict.fromkeys(("air_temperature", "pressure", "barometric_pressure"), 0)
    instruments = exact | {"water_flow": 0.5, "primary_flow": 1, "water_temperature": 0.02}
    trial = bench.trial(folder, bench.simplified(), instruments=instruments, ratings=[bench.duty(0.2, 0.05, 18)])
    tolerances = {
        "water_flow": (0.5, True),
        "meter_flow": (1, True),
        "water_in": (0.02, False),
        "water_out": (0.02, False),
    }
    return Rig(trial, tolerances, {"water_out": (0.1, 0)}, {}, {}), ("basic_rating", "rating_1")


@pytest.mark.parametrize("made", [boiler_rig, fire_rig, unit_rig])
def test_the_standard_uncertainty_is_the_spread_of_whole_simulated_tests(tmp_path, made):
    rig, names = made(tmp_path)
    tests, reports = (
        [rig.figures(for_report=full) for _ in range(count)] for count, full in ((700, False), (50, True))
    )
    spread = {name: np.std([each[name].value for each in tests], ddof=1) for name in names}
    budgets = {name: [each[name].uncertainty for each in reports] for name in names}
    stated = {
        name: sqrt(np.mean([(each.expanded / each.coverage_factor) ** 2 for each in budgets[name]])) for name in names
    }
    print({name: round(float(stated[name] / spread[name]), 3) for name in names})
    assert stated == pytest.approx(spread, rel=0.1)
    # Otherwise the tolerances alone would pass this test.
    shares = [sum(row.share for row in each.budget if row.kind != "tolerance") for each in budgets[names[0]]]
    assert np.mean(shares) > 30
