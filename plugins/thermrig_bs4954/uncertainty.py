"""The instruments' tolerances, by the names of the inputs that they act on."""

from dataclasses import dataclass

from thermrig.engineering.uncertainty import Tolerance
from thermrig.plugin import Quantity
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.measurements import Measured, Measurements

# Below this reading in Pa, 4.4.2 asks for a scale of 1 Pa rather than of 2 %.
_FINE_SCALE = 50.0


@dataclass(frozen=True)
class _Instrument:
    """`key` is its tolerance in `[instruments]`; `by_standard` is a half-width and the clause that it comes from."""

    label: str
    key: str
    unit: str
    by_standard: tuple[float, str] | None = None


def _thermometer(quantity: Quantity) -> _Instrument:
    if quantity in (q.WATER_IN, q.WATER_OUT):
        return _Instrument(quantity.label, "water_temperature", "K", (0.1, "4.1.2"))
    return _Instrument(quantity.label, "air_temperature", "K", (0.05, "4.1.3"))


_TEMPERATURES = (q.WATER_IN, q.WATER_OUT, q.AIR_TEMPERATURE, q.PRIMARY_TEMPERATURE, q.METER_TEMPERATURE)
_PRESSURES = (q.METER_PRESSURE, q.METER_PRESSURE_DROP, q.INLET_PRESSURE, q.NOZZLE_PRESSURE, q.COIL_PRESSURE_DROP)
_INSTRUMENTS = {
    **{each.name: _thermometer(each) for each in (*_TEMPERATURES, q.CHAMBER_TEMPERATURE)},
    **{
        each.name: _Instrument(each.label, "pressure", "%", (2.0, "4.4.2"))
        for each in (*_PRESSURES, q.CHAMBER_PRESSURE)
    },
    q.BAROMETRIC_PRESSURE.name: _Instrument("Barometric pressure", "barometric_pressure", "Pa"),
    q.WATER_FLOW.name: _Instrument("Water meter", "water_flow", "%"),
    q.WATER_MASS.name: _Instrument("Weighing machine", "water_flow", "%", (0.1, "4.2.1")),
    q.CHAMBER_FLOW.name: _Instrument("Chamber's air meter", "chamber_flow", "%"),
    "primary_meter": _Instrument("Primary air meter", "primary_flow", "%"),
    "leakage_meter": _Instrument("Leakage meter", "leakage_flow", "%"),
}


def tolerances(measurements: Measurements) -> dict[str, Tolerance]:
    """Of the instruments that this test used."""
    used = {name for period in measurements.periods for quantity in period.read for name in _reading(period, quantity)}
    return {name: _tolerance(each, measurements) for name, each in _INSTRUMENTS.items() if name in used}


def _tolerance(instrument: _Instrument, measurements: Measurements) -> Tolerance:
    stated = getattr(measurements.instruments, instrument.key)
    width, source = (stated, "Plan") if stated is not None else instrument.by_standard or (None, "")
    floor = _FINE_SCALE if instrument.key == "pressure" and stated is None else 0.0
    return Tolerance(label=instrument.label, half_width=width, unit=instrument.unit, source=source, floor=floor)


def _reading(period: Measured, quantity: str) -> tuple[str, ...]:
    """The instruments behind one of the period's values."""
    meter = "leakage_meter" if period.test == "leakage" else "primary_meter"
    if quantity == q.METER_FLOW.name:
        return (meter,)
    if quantity == q.METER_PRESSURE_DROP.name:
        return (meter, quantity)
    return (q.WATER_MASS.name if quantity == q.WATER_FLOW.name and period.weighed else quantity,)
