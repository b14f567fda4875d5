"""The figures of each run, from its means."""

from bisect import bisect
from collections.abc import Iterator, Mapping
from math import nan
from operator import attrgetter

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from thermrig.engineering import water
from thermrig.engineering.fits import PowerLaw, best_line
from thermrig.engineering.traced import Traced, tagged
from thermrig.plugin import InputError, given, named, no_more_than, number
from thermrig_bs4954 import equations
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.measurements import Measured, Measurements
from thermrig_bs4954.plan import WITH_WATER, InductionUnit, Kind, RigSettings
from thermrig_bs4954.readings import meter_flow, primary_flow

_FIT = "The best straight line on log-log axes, by least squares"


class SeriesRun(Struct, frozen=True, kw_only=True):
    """A figure that this kind of test does not give is NaN. The names are those of the period's values."""

    name: str
    test: Kind
    primary_flow: float = nan
    corrected_inlet_pressure: float = nan
    total_pressure_loss: float = nan
    nozzle_pressure: float = nan
    leakage_flow: float = nan
    leakage_pressure: float = nan
    water_flow: float = nan
    water_in: float = nan
    water_out: float = nan
    air_temperature: float = nan
    temperature_difference: float = nan
    heat: float = nan
    kw: float = nan
    corrected_pressure_drop: float = nan
    chamber_pressure: float = nan
    total_flow: float = nan


class Runs(dict[str, SeriesRun]):
    """By name. Each line through them is fitted once, and each chamber test rated once."""

    def __init__(self, runs: Mapping[str, SeriesRun]) -> None:
        super().__init__(runs)
        self.free_heats: dict[tuple[str, ...], dict[str, float]] = {}
        self._lines: dict[tuple[tuple[str, ...], str], PowerLaw] = {}

    def line(self, names: tuple[str, ...], x: str, y: str, label: str, scope: str = "") -> PowerLaw:
        """`x` and `y` name fields of a run."""
        if (names, y) not in self._lines:
            fit = best_line(attrgetter(x, y)(self[name]) for name in names)
            self._lines[names, y] = PowerLaw(
                named(fit.coefficient, "K", f"{label}: coefficient", method=_FIT, scope=scope),
                named(fit.exponent, "n", f"{label}: exponent", method=_FIT, scope=scope),
            )
        return self._lines[names, y]


def runs_of(measurements: Measurements) -> Runs:
    return Runs({each.name: run_of(each, measurements.unit, measurements.rig) for each in measurements.periods})


def refuse_meaningless(runs: Runs, unit: InductionUnit, rig: RigSettings) -> None:
    temperatures = [temperature for temperature, _ in rig.kw]
    if rig.kw and not 2 <= len(set(temperatures)) == len(temperatures):
        raise InputError("give at least two pairs, each at a temperature of its own.", "[rig] kw")
    for run in runs.values():
        for cause in _faults(run, unit):
            raise InputError(cause, f'period "{run.name}"')
        if rig.kw and not np.isnan(run.kw):
            _refuse_outside_kw(run, min(temperatures), max(temperatures))


def run_of(measured: Measured, unit: InductionUnit, rig: RigSettings) -> SeriesRun:
    read, run = measured.read, SeriesRun(name=measured.name, test=measured.test)
    if run.test == "leakage":
        flow = tagged(meter_flow(read, rig), "leakage_meter")
        return replace(run, leakage_flow=flow, leakage_pressure=read[q.INLET_PRESSURE.name])
    run = replace(run, primary_flow=primary_flow(read, rig))
    if run.test == "nozzle-pressure":
        return replace(run, nozzle_pressure=read[q.NOZZLE_PRESSURE.name])
    if run.test == "pressure-loss":
        return _with_pressure_loss(run, read, unit)
    run = _with_heat(run, read, unit)
    if q.COIL_PRESSURE_DROP.name in read:
        run = _with_pressure_drop(run, read[q.COIL_PRESSURE_DROP.name], unit, rig)
    return _with_chamber(run, read) if run.test == "secondary-air" else run


def _with_pressure_loss(run: SeriesRun, read: Mapping[str, float], unit: InductionUnit) -> SeriesRun:
    if unit.inlet_area is None:
        raise InputError("this is needed for the total pressure loss (the duct's area, m²).", "[unit] inlet_area")
    inlet, temperature = read[q.INLET_PRESSURE.name], read[q.PRIMARY_TEMPERATURE.name]
    density = equations.air_density(barometric=read[q.BAROMETRIC_PRESSURE.name], static=inlet, temperature=temperature)
    density = named(density, "ρi", "Air density at the inlet", "kg/m³", clause="5.3")
    static = equations.reference_pressure(pressure=inlet, density=density)
    loss = equations.total_pressure_loss(static=static, flow=run.primary_flow, area=unit.inlet_area)
    return replace(run, corrected_inlet_pressure=static, total_pressure_loss=loss)


def _with_heat(run: SeriesRun, read: Mapping[str, float], unit: InductionUnit) -> SeriesRun:
    flow, inlet, outlet, air = (read[each.name] for each in (q.WATER_FLOW, q.WATER_IN, q.WATER_OUT, q.AIR_TEMPERATURE))
    specific_heat = water.specific_heat(_mean_water(inlet, outlet))
    return replace(
        run,
        water_flow=flow,
        water_in=inlet,
        water_out=outlet,
        air_temperature=air,
        temperature_difference=unit.excess(inlet, air),
        heat=equations.heat(specific_heat=specific_heat, water_flow=flow, water_in=inlet, water_out=outlet),
    )


def _mean_water(water_in: float, water_out: float) -> float:
    return named((water_in + water_out) / 2, "tw", "Mean water temperature", "°C", clause="8.5.1")


def _kw_between(pairs: list[tuple[float, float]], temperature: float) -> float:
    """On the straight line between the plan's two nearest pairs. What is wrong with those is refused later."""
    first = max(min(bisect([each for each, _ in pairs], temperature), len(pairs) - 1) - 1, 0)
    (low, at_low), (high, at_high) = pairs[first], pairs[min(first + 1, len(pairs) - 1)]
    return at_low if low == high else at_low + (at_high - at_low) * (temperature - low) / (high - low)


def _turbulent_kw(temperature: float, reference: float) -> float:
    viscosity, density = water.viscosity(reference), water.density(reference)
    if isinstance(temperature, Traced):
        source = f"Steam tables (IAPWS-IF97), at {reference:g} °C"
        viscosity = given(viscosity, "μref", "Viscosity of water at the reference", "Pa·s", source=source)
        density = given(density, "ρref", "Density of water at the reference", "kg/m³", source=source)
    return equations.turbulent_kw(
        viscosity=water.viscosity(temperature),
        density=water.density(temperature),
        reference_viscosity=viscosity,
        reference_density=density,
    )


def _with_pressure_drop(run: SeriesRun, as_read: float, unit: InductionUnit, rig: RigSettings) -> SeriesRun:
    temperature, drop = _mean_water(run.water_in, run.water_out), as_read
    if rig.tapping_height:
        drop = equations.without_head(pressure_drop=as_read, height=rig.tapping_height, temperature=temperature)
    kw = _kw_between(sorted(rig.kw), temperature) if rig.kw else _turbulent_kw(temperature, unit.reference_temperature)
    return replace(run, kw=kw, corrected_pressure_drop=drop / kw)


def _with_chamber(run: SeriesRun, read: Mapping[str, float]) -> SeriesRun:
    static, temperature = read[q.CHAMBER_PRESSURE.name], read[q.CHAMBER_TEMPERATURE.name]
    density = equations.air_density(barometric=read[q.BAROMETRIC_PRESSURE.name], static=static, temperature=temperature)
    density = named(density, "ρT", "Air density in the chamber", "kg/m³", clause="9.8")
    total = equations.reference_flow(flow=read[q.CHAMBER_FLOW.name], density=density)
    return replace(run, chamber_pressure=static, total_flow=total)


def _faults(run: SeriesRun, unit: InductionUnit) -> Iterator[str]:
    for name, value, in_unit in (
        ("primary air flow", run.primary_flow, "m³/s"),
        ("water flow", run.water_flow, "kg/s"),
        ("inlet pressure", run.corrected_inlet_pressure, "Pa"),
        ("inlet pressure", run.leakage_pressure, "Pa"),
        ("nozzle pressure", run.nozzle_pressure, "Pa"),
        ("coil pressure drop, less any head of tapping_height,", run.corrected_pressure_drop * run.kw, "Pa"),
    ):
        if value <= 0:
            yield f"the {name} is {number(value)} {in_unit}, but must be more than zero."
    if run.leakage_flow < 0:
        yield f"the leakage is {number(run.leakage_flow)} m³/s, but cannot be negative."
    if run.total_flow <= run.primary_flow:
        flows = f"({number(run.total_flow)} m³/s) is no more than the primary air ({number(run.primary_flow)} m³/s)"
        yield f"chamber_flow {flows}, which is part of it."
    if run.test in WITH_WATER:
        side = "above" if unit.duty == "heating" else "below"
        for name, other in ((q.AIR_TEMPERATURE.name, run.air_temperature), (q.WATER_OUT.name, run.water_out)):
            if no_more_than(unit.excess(run.water_in, other), 0):
                yield (
                    f"water_in ({number(run.water_in)} °C) is not {side} {name} ({number(other)} °C), "
                    f"as {unit.duty} needs. Check [unit] duty and the channels."
                )


def _refuse_outside_kw(run: SeriesRun, lowest: float, highest: float) -> None:
    temperature = (run.water_in + run.water_out) / 2
    if not (no_more_than(lowest, temperature) and no_more_than(temperature, highest)):
        raise InputError(
            f'this covers {number(lowest)} to {number(highest)} °C, but the mean water temperature in "{run.name}" '
            f"is {number(temperature)} °C. Add a pair beyond that.",
            "[rig] kw",
        )
