import pytest

from tests.plugins.trial import Trial, every, period


@pytest.fixture
def tower(tmp_path):
    """A simulated hour exactly on the guaranteed point, with face values read off paper."""
    plan = {
        "standard": "en13741",
        "guarantee": {
            "wet_bulb": 19,
            "cold_water": 24,
            "range": 6,
            "water_flow": 70,
            "fan_power": 20,
            "fan_control": "fixed",
            "apply_tolerance": True,
        },
        "curves": {"influence": {"wet_bulb": 0.8, "range": 0.75, "water_flow": 0.075, "fan_power": 0.025}},
        "periods": [period(0, 60)],
    }
    log = {
        "wet_bulb": 19,
        "hot_water": 30,
        "cold_water": 24,
        "face_value": 24,
        "water_flow": 70,
        "fan_power": 20,
        "wind_speed": 2,
    }
    return Trial(tmp_path, plan, every(5, until=60), log)
