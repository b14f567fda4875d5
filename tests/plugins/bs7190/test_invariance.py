"""Other units, another order of columns and a shift in time leave a result as it was."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plugins.bs7190 import boilers
from tests.plugins.bs7190.boilers import figures

# Each unit's definition, as a factor and an offset from the listed one.
_CELSIUS = {"°C": (1, 0), "°F": (1.8, 32), "K": (1, 273.15)}
_MILLIBAR = {"mbar": (1, 0), "kPa": (0.1, 0), "bar": (0.001, 0)}
UNITS = {
    **{f"{name}_temperature": _CELSIUS for name in ("flow", "bleed", "return", "flue", "air", "gas")},
    "gas_pressure": _MILLIBAR,
    "atmospheric_pressure": _MILLIBAR,
    "co2": {"%": (1, 0)},
    "co": {"%": (1, 0), "ppm": (1e4, 0)},
    "water_mass": {"kg": (1, 0), "lb": (1 / 0.45359237, 0)},
    "fuel_meter": {"m3": (1, 0), "ft3": (0.3048**-3, 0), "l": (1000, 0)},
}


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    trial, random = boilers.gas(tmp_path_factory.mktemp("boiler")), np.random.default_rng(7190)
    exact = {name: [each(at) if callable(each) else each for at in trial.minutes] for name, each in trial.log.items()}
    trial = replace(trial, log={name: each + random.normal(0, 0.002, len(each)) for name, each in exact.items()})
    return trial, trial.evaluate()


@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    order=st.permutations(list(UNITS)),
    units=st.fixed_dictionaries({name: st.sampled_from(list(each)) for name, each in UNITS.items()}),
    seconds=st.integers(-(10**8), 10**8),
)
def test_the_result_is_the_same(noisy, order, units, seconds):
    trial, expected = noisy
    log = {}
    for name in order:
        factor, offset = UNITS[name][units[name]]
        log[f"{name} [{units[name]}]"] = trial.log[name] * factor + offset
    shift = timedelta(seconds=seconds)
    periods = [each | {end: each[end] + shift for end in ("start", "end")} for each in trial.plan["periods"]]
    result = replace(trial, log=log).with_rows(trial.minutes + seconds / 60).with_plan(periods=periods).evaluate()
    assert [(each.name, each.status) for each in result.checks] == [
        (each.name, each.status) for each in expected.checks
    ]
    for index in (0, 1):
        assert figures(result, index) == pytest.approx(figures(expected, index), rel=1e-7)
