from datetime import UTC

import pytest

from tests.plugins.trial import at
from thermrig.errors import InputError


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ({"co2": 0}, 'period "test": co2 is 0 %'),
        ({"co2": 11.8}, "G20 can give no more than 11.7"),  # 1/(1 + 2 × 79.05/20.95)
        ({"co2": 0.01}, "the flue would carry 47.. % of the heat input"),
        ({"flue_temperature": 20}, "flue_temperature, 20 °C, is not above air_temperature"),
        ({"gas_meter": 12}, "gas_meter counts 0 m³, so no gas was burnt"),
        ({"gas_meter": lambda minute: 12 - 0.011 * minute}, "runs backwards"),
        ({"gas_meter": None}, r"\[channels\]: the heat input needs gas_meter"),
        ({"gas_meter": {50: 1, 65: 2}.get}, "gas_meter do not reach both of its ends"),
        ({"gas_temperature": {5: 20}.get}, "no reading of gas_temperature"),
        ({"co2": None}, 'no column "co2"'),
    ],
)
def test_readings_that_make_an_equation_meaningless(fire, log, message):
    with pytest.raises(InputError, match=message):
        fire.with_log(log).evaluate()


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"gas": {"net_cv": 35}}, r"\[gas\] gross_cv: this key is missing"),
        ({"gas": {"net_cv": 35, "gross_cv": 39}}, r"\[gas\] co2_volume: this key is missing"),
        ({"gas": {"net_cv": 39, "gross_cv": 35, "co2_volume": 1}}, r"\[gas\] gross_cv: must be above net_cv"),
        ({"gas": {"meter": None}}, r"\[gas\] meter: this key is missing"),
        ({"gas": {"test_gas": "G25"}}, r"\[gas\] test_gas: .* not one of"),
        ({"gas": {"relative_density": 0}}, r"\[gas\] relative_density: must be"),
        ({"gas": {"dry_products_specific_heat": 1.3}}, r"\[gas\] dry_products_specific_heat: must be at most"),
        ({"appliance": {"nominal_input": 0}}, r"\[appliance\] nominal_input: must be more than 0"),
        ({"appliance": {"lit_at": at(0).replace(tzinfo=UTC)}}, r"\[appliance\] lit_at: .* has a zone"),
        ({"constants": {"clearance_co2": 0}}, "clearance_co2 is 0 %"),
        ({"constants": {"ambient_co2": 430}}, r"\[constants\] ambient_co2: 430 % is outside"),
        ({"constants": {"atmospheric_pressure": 99.0}}, r"\[constants\] atmospheric_pressure: 99 mbar is outside"),
        ({"gas": {"meter": "wet"}, "constants": {"gas_temperature": -1}}, "a wet meter would be frozen"),
    ],
)
def test_a_plan_that_cannot_be_used(fire, plan, message):
    with pytest.raises(InputError, match=f"^plan.toml: .*{message}"):
        fire.with_plan(**plan).evaluate()
