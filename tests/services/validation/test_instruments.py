"""A channel that names an instrument. The kettle's log reads 80, 82, 84, 86 and 88 °C on 2 March 2026."""

import pytest

import thermrig
from tests.support import kettle
from tests.support.processes import ROOT
from thermrig.errors import InputError

CHANNEL = '[channels]\ntemperature = { instrument = "prt-7" }\n'
FAHRENHEIT = kettle.log({"temperature [°F]": [176, 179.6, 183.2, 186.8, 190.4]})
KELVIN = kettle.log({"temperature [K]": [353.15, 355.15, 357.15, 359.15, 361.15]})


def plan(*calibrations, details='unit = "°C"', channel=CHANNEL):
    entries = ", ".join(f"{{ {each} }}" for each in calibrations)
    return kettle.plan(f'{channel}[[instrument_register]]\nid = "PRT-7"\n{details}\ncalibrations = [{entries}]')


def mean_and_findings(*calibrations, log=kettle.LOG, **keys):
    result = kettle.result(plan(*calibrations, **keys), log)
    return result.values["temperature"].value, [(each.kind, each.reason) for each in result.findings]


@pytest.mark.parametrize(("second", "mean"), [("2026-03-01", 84.2), ("2026-03-02", 84.2), ("2026-03-03", 84.1)])
def test_the_calibration_that_held_on_the_day_is_applied(second, mean):
    calibrations = f"calibrated = {second}, offset = 0.2", "calibrated = 2025-03-10, offset = 0.1"
    assert mean_and_findings(*calibrations) == (pytest.approx(mean), [])


@pytest.mark.parametrize("log", [kettle.LOG, FAHRENHEIT, KELVIN], ids=["°C", "°F", "K"])
@pytest.mark.parametrize(
    ("correction", "mean"),
    [
        ("offset = -0.5", 83.5),
        ("gain = 1.01", 84.84),
        ("gain = 1.01, offset = -0.5", 84.34),
        # The mean of the squares is 84² + 8 = 7064.
        ("polynomial = [0.1, 1, 0.0001]", 84.8064),
        ("table = [[0, 0.1], [100, 100.6]]", 84.52),
    ],
)
def test_a_correction_in_the_instruments_unit_holds_for_a_column_in_another(log, correction, mean):
    assert mean_and_findings(f"calibrated = 2026-01-05, {correction}", log=log) == (pytest.approx(mean), [])


def test_the_certificate_and_its_uncertainty_reach_the_result_in_the_columns_unit():
    entry = 'calibrated = 2026-01-05, certificate = "C-1", uncertainty = 0.05, coverage_factor = 2.1'
    (channel,) = kettle.result(plan(entry, details='unit = "°C"\nserial_number = "4711"'), FAHRENHEIT).channels
    used = channel.calibration
    assert (used.instrument, used.certificate) == ("PRT-7, serial number 4711", "C-1")
    assert (used.uncertainty, used.coverage_factor) == (pytest.approx(0.09), 2.1)


def test_the_certificates_uncertainty_enters_the_budget(tmp_path):
    """0.08 K at k = 2 is 0.04 K. The simulated boiler's water rises by 69.5 K, at an efficiency of 81.16 %."""
    case = ROOT / "plugins" / "thermrig_bs7190" / "reference_cases" / "natural-gas"
    text = (case / "plan.toml").read_text(encoding="utf-8") + CHANNEL.replace("temperature", "flow_temperature")
    record = 'id = "PRT-7"\nunit = "°C"\ncalibrations = [{ calibrated = 2026-01-05, uncertainty = 0.08 }]'
    (tmp_path / "plan.toml").write_text(f"{text}[[instrument_register]]\n{record}", encoding="utf-8")
    budget = thermrig.evaluate(tmp_path / "plan.toml", case / "log.csv").values["efficiency_gross"].uncertainty.budget
    (part,) = (each for each in budget if each.kind == "calibration")
    assert part.standard_uncertainty == pytest.approx(0.04 / 69.5 * 81.16, rel=0.01)


GOOD = "calibrated = 2025-03-01, offset = 0.1"


@pytest.mark.parametrize(
    ("calibrations", "mean", "kind", "words"),
    [
        ([f"{GOOD}, due = 2026-03-01"], 84.1, "calibration_expired", "it was due on 2026-03-01"),
        (["calibrated = 2026-03-03, offset = 0.1"], 84, "calibration_missing", "had not been calibrated by 2026-03-02"),
        ([GOOD, "calibrated = 2026-03-01, failed = true, offset = 3"], 84, "calibration_failed", "had failed"),
        ([GOOD, "calibrated = 2026-04-01, failed = true"], 84.1, "calibration_failed", "failed its next calibration"),
        # As it was found, and as it was left after an adjustment.
        ([GOOD, "calibrated = 2026-04-01", "calibrated = 2026-04-01, failed = true"], 84.1, "calibration_failed", ""),
    ],
)
def test_a_calibration_that_does_not_hold_is_a_finding(calibrations, mean, kind, words):
    value, [finding] = mean_and_findings(*calibrations)
    assert (value, finding[0]) == (pytest.approx(mean), kind)
    assert words in finding[1]


def test_a_test_after_a_failure_and_its_repair_is_sound():
    repaired = "calibrated = 2026-03-01, offset = 0.3, due = 2026-03-02", "calibrated = 2026-03-01, failed = true"
    assert mean_and_findings(GOOD, *repaired) == (pytest.approx(84.3), [])


def test_readings_beyond_the_range_are_a_finding():
    result = kettle.result(plan(GOOD, details='unit = "°C"\nrange = [0, 86]'), FAHRENHEIT)
    assert [(each.kind, each.count) for each in result.findings] == [("beyond_calibration", 1)]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"channel": CHANNEL.replace("prt-7", "PRT-8")}, 'not in the register. Did you mean "PRT-7"'),
        ({"channel": CHANNEL.replace(" }", ", calibration = { offset = 1 } }")}, "either an instrument or a"),
        ({"details": 'unit = "mbar"'}, '"PRT-7" does not measure this'),
        ({"details": ""}, "give the unit"),
    ],
)
def test_an_instrument_that_cannot_be_used_is_refused(keys, words):
    with pytest.raises(InputError, match=rf"\[channels\] temperature: .*{words}"):
        kettle.result(plan(GOOD, **keys))
