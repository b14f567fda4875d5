"""A gas boiler on a bleed water rig: one mass of iron and water, heated by the burner and cooled by the bleed."""

from thermrig_simulator.model import WATER_HEAT, Model, SimulatedSensor

_RATED, _OUTPUT, _RIG_LOSS = 200.0, 204.0, 0.6  # kW
_EFFICIENCY = 81.0  # % of the gross heat input
_GROSS_CV = 38.62  # MJ/m³ at 15 °C and 1013.25 mbar
_HEAT_CAPACITY = 600.0  # kJ/K
_BLEED, _CIRCULATION = 0.69, 2.5  # kg/s
_MAINS, _AIR, _GAS = 11.5, 19.5, 17.0  # °C
_ATMOSPHERE, _AT_METER = 1004.0, 21.0  # mbar


class SimulatedBoiler(Model):
    name = "boiler"
    sensors = {
        "flow_temperature": SimulatedSensor("°C", 0.03),
        "return_temperature": SimulatedSensor("°C", 0.03),
        "bleed_temperature": SimulatedSensor("°C", 0.02),
        "water_mass": SimulatedSensor("kg", 0.01),
        "fuel_meter": SimulatedSensor("m³", 0.0001),
        "gas_temperature": SimulatedSensor("°C", 0.03),
        "gas_pressure": SimulatedSensor("mbar", 0.02),
        "flue_temperature": SimulatedSensor("°C", 0.5),
        "air_temperature": SimulatedSensor("°C", 0.1),
        "co2": SimulatedSensor("%", 0.03),
        "co": SimulatedSensor("ppm", 2.0),
    }
    key_sensor = "flow_temperature"
    truth = {"efficiency_gross": _EFFICIENCY, "heat_output": _OUTPUT}
    truth_in_words = (
        f"The model's true gross efficiency is {_EFFICIENCY:.1f} %, at {_OUTPUT:g} kW. "
        "BS 7190 rounds water's specific heat up to 4.2, so it gives about 0.3 % more."
    )
    plan = f"""\
standard = "bs7190"
title = "Simulated {_RATED:g} kW boiler on natural gas"

[boiler]
rated_output = {_RATED}
combustion_volume = 0.22

[fuel]
kind = "natural-gas"
gross_cv = {_GROSS_CV}
net_cv = 34.83

[rig]
heat_loss = {_RIG_LOSS}

[constants]
atmospheric_pressure = {_ATMOSPHERE}
vapour_pressure = 0.0
"""

    def __init__(self) -> None:
        self._flow, self._weighed, self._metered = _AIR, 100.0, 5310.0

    def advance(self, seconds: float, load: float) -> dict[str, float]:
        to_water = _BLEED * WATER_HEAT * (self._flow - _MAINS)
        self._flow += seconds * (load * _OUTPUT - _RIG_LOSS - to_water) / _HEAT_CAPACITY
        self._weighed += seconds * _BLEED
        standard_flow = load * _OUTPUT / (_EFFICIENCY / 100) / (1000 * _GROSS_CV)
        self._metered += seconds * standard_flow * 1013.25 / (_ATMOSPHERE + _AT_METER) * (273.15 + _GAS) / 288.15
        return {
            "flow_temperature": self._flow,
            "return_temperature": self._flow - (self._flow - _MAINS) * _BLEED / _CIRCULATION,
            "bleed_temperature": _MAINS,
            "water_mass": self._weighed,
            "fuel_meter": self._metered,
            "gas_temperature": _GAS,
            "gas_pressure": _AT_METER,
            "flue_temperature": self._flow + 105 * load,
            "air_temperature": _AIR,
            "co2": 9.4,
            "co": 45.0,
        }
