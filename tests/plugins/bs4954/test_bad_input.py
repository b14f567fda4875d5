import pytest

from tests.plugins.bs4954.bench import aerodynamic, chamber, leakage, thermal
from tests.plugins.trial import period
from thermrig import InputError

RUN = 'period "run-1"'


@pytest.mark.parametrize(
    ("readings", "tables", "place", "words"),
    [
        (thermal(meter_flow=0), {}, RUN, "primary air flow is 0 m³/s"),
        (thermal(water_flow=0), {}, RUN, "water flow is 0 kg/s"),
        (thermal(water_flow=None), {}, RUN, "water_flow"),
        (thermal(water_flow=None, water_mass=[0, 18, 36, *[None] * 4]), {}, RUN, "do not reach both of its ends"),
        (thermal(water_out=35), {}, RUN, "water_in (35 °C) is not above water_out (35 °C)"),
        (thermal(water_in=25, water_out=35), {}, RUN, "is not above water_out"),
        (thermal(), {"unit": {"duty": "cooling"}}, RUN, "water_in (35 °C) is not below air_temperature (20 °C)"),
        (thermal(), {"rig": {"tapping_height": 1}}, RUN, "less any head of tapping_height"),
        (thermal(), {"rig": {"kw": [[60, 1.1], [80, 1]]}}, "[rig] kw", "covers 60 to 80 °C"),
        (thermal(), {"rig": {"kw": [[60, 1.1]]}}, "[rig] kw", "at least two pairs"),
        (thermal(meter_flow=None, meter_pressure_drop=90), {}, "[rig] flowmeter_coefficient", "is needed"),
        (
            thermal(meter_flow=None, meter_pressure_drop=-9),
            {"rig": {"flowmeter_coefficient": 0.01}},
            RUN,
            "air flow is 0",
        ),
        (thermal(), {"constants": {"barometric_pressure": 1004}}, "[constants] barometric_pressure", "1004"),
        (thermal(), {"periods": []}, "[[periods]]", "thermrig periods"),
        (thermal(), {"periods": [period(0, 30)]}, "[[periods]] 1 test", "is missing"),
        (chamber(total=0.2), {}, RUN, "no more than the primary air"),
        (aerodynamic("pressure-loss"), {"unit": {"inlet_area": None}}, "[unit] inlet_area", "is needed"),
        (aerodynamic("pressure-loss", inlet_pressure=-3), {}, RUN, "inlet pressure is -3 Pa"),
        (aerodynamic("nozzle-pressure", nozzle_pressure=0), {}, RUN, "nozzle pressure is 0 Pa"),
        (leakage(meter_flow=-0.001), {}, RUN, "cannot be negative"),
    ],
)
def test_it_is_refused_with_its_place_and_cause(run, readings, tables, place, words):
    with pytest.raises(InputError) as raised:
        run(readings, **tables)
    assert (raised.value.file, raised.value.place) == ("plan.toml", place)
    assert words in raised.value.cause


def test_one_run_cannot_count_twice_but_may_serve_two_tests(run):
    both = aerodynamic("pressure-loss", nozzle_pressure=300)
    first = period(0, 5, "first", test="pressure-loss")
    assert len(run(both, periods=[first, period(0, 5, "second", test="nozzle-pressure")]).periods) == 2
    with pytest.raises(InputError, match='overlaps "first"'):
        run(both, periods=[first, period(1, 5, "second", test="pressure-loss")])


def test_a_plenum_that_does_not_leak_is_a_result(run):
    assert run(leakage(meter_flow=0)).values["leakage_flow"].value == 0
