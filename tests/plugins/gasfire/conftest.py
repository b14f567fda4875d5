import pytest

from tests.plugins.trial import Trial, at, every, period


@pytest.fixture
def fire(tmp_path):
    """A simulated fire on G20, lit at minute 0, that burns 0.66 m³/h: a heat input of 6.186684 kW."""
    plan = {
        "standard": "gasfire",
        "appliance": {"nominal_input": 6.2, "lit_at": at(0)},
        "gas": {"reference": "G20", "meter": "dry"},
        "constants": {"atmospheric_pressure": 990, "spillage_co2": 0.05, "ambient_co2": 0.04, "clearance_co2": 1.11},
        "periods": [period(60, 70)],
    }
    log = {
        "gas_meter": lambda minute: 12 + 0.011 * minute,
        "gas_pressure": 20,
        "gas_temperature": 25,
        "flue_temperature": 150,
        "air_temperature": 20,
        "room_temperature": 20,
        "co2": 1.0,
        "sample_flow": 10,
    }
    return Trial(tmp_path, plan, every(1, until=100), log)


@pytest.fixture
def propane_fire(fire):
    """The same fire on G31, weighed at 0.48 kg/h: a heat input of 6.356522 kW."""
    fire = fire.with_plan(appliance={"nominal_input": 6.3}, gas={"reference": "G31"})
    return fire.with_log(gas_meter=None, gas_mass=lambda minute: 0.008 * minute, gas_pressure=37)
