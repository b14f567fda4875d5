"""One evaluation names all that is wrong or missing, and only what applies to the test."""

import pytest

import thermrig
from tests.support.processes import ROOT
from thermrig.errors import InputError, apart

BOILER = ROOT / "examples" / "bs7190"


def faults(tmp_path, *changes, without=()):
    plan, log = ((BOILER / name).read_text(encoding="utf-8") for name in ("plan.toml", "log.csv"))
    for old, new in changes:
        assert old in plan
        plan = plan.replace(old, new)
    for name in without:
        log = log.replace(f",{name} ", f",spare {without.index(name)} ")
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    (tmp_path / "log.csv").write_text(log, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        thermrig.evaluate(tmp_path / "plan.toml")
    return apart(raised.value)


def test_every_faulty_key_is_named(tmp_path):
    found = faults(
        tmp_path, ("rated_output = 200", "rated_output = -1"), ("net_cv = 34.83", ""), ("0.1\nfuel", "true\nfuel")
    )
    assert {each.place for each in found} == {"[boiler] rated_output", "[fuel] net_cv", "[instruments] water"}


def test_every_faulty_constant_channel_and_period_is_named_with_all_that_is_missing(tmp_path):
    channels = '[channels]\nco = "Stack"\nreturn_temperature = "gas_pressure"\n[constants]'
    changes = ("1004.0", "100.4"), ("0.45", '"3 kg"'), ("[constants]", channels), ("T12:15", "T15:15")
    found = faults(tmp_path, *changes, without=("flow_temperature", "flue_temperature"))
    assert {each.place for each in found} == {
        *(f"[constants] {name}" for name in ("atmospheric_pressure", "ancillary_power")),
        *(f"[channels] {name}" for name in ("co", "return_temperature", "flow_temperature", "flue_temperature")),
        "[[periods]] 4",
    }


def test_what_the_plugin_lacks_is_named_together_and_once(tmp_path):
    lacking = ("gas_temperature", "flue_temperature", "air_temperature", "co2")
    found = faults(tmp_path, without=lacking)
    assert sorted(each.cause.split()[0] for each in found) == sorted(lacking)


def test_solid_fuel_needs_its_ash_and_moisture_but_no_gas_pressure(tmp_path):
    found = faults(tmp_path, ("natural-gas", "coke"), without=("gas_pressure",))
    assert [each.place for each in found[1:]] == ["[channels] ash_mass", "[fuel] moisture"]
