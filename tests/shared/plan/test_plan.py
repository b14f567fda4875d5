import pytest

from tests.support import kettle
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText, parse_plan


def parsed(text):
    return parse_plan(text, kettle.PLUGIN.description)


def test_amounts_are_converted_to_their_listed_units():
    keys = 'rated_power = "2200 W"\nrise = "18 degF"\nbody = "Glass"\ncurve = [["212 °F", 1]]'
    plan = parsed(kettle.plan(kettle=keys, period='target = "353.15 K"'))
    assert plan.settings["kettle"] == {
        "rated_power": pytest.approx(2.2),
        "rise": pytest.approx(10),
        "body": "glass",
        "curve": [[pytest.approx(100), 1]],
    }
    assert plan.period_settings == ({"target": pytest.approx(80)},)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (kettle.plan(kettle="rated_powr = 2"), '[kettle] rated_powr: unknown key. Did you mean "rated_power"?'),
        (kettle.plan("[constant]"), 'constant: unknown key. Did you mean "constants"?'),
        (kettle.plan(period="targt = 1"), '[[periods]] 1 targt: unknown key. Did you mean "target"?'),
        (kettle.plan(kettle=""), "[kettle] rated_power: this key is missing (Rated power, kW)."),
        (kettle.plan(kettle="rated_power = 0"), "[kettle] rated_power: must be more than 0 kW, not 0."),
        (kettle.plan(kettle="rated_power = nan"), "[kettle] rated_power: needs a finite number."),
        (kettle.plan(kettle="rated_power = true"), "[kettle] rated_power: needs a number, not true."),
        (kettle.plan(kettle='rated_power = "2 kg"'), '[kettle] rated_power: "kg" is a unit of mass, and cannot be'),
        (kettle.plan(kettle="rated_power = 2\ncups = 1.5"), "[kettle] cups: needs a whole number, not 1.5."),
        (kettle.plan(kettle='rated_power = 2\nbody = "tin"'), '[kettle] body: "tin" is not one of glass, steel.'),
        (kettle.plan(kettle="rated_power = 2\ncurve = [[1]]"), "[kettle] curve 1: needs 2 values, not 1."),
        (kettle.plan("[constants]\npowr = 1"), '[constants] powr: kettle has no such quantity. Did you mean "power"?'),
        (
            kettle.plan('[channels]\npower = {colum = "P"}'),
            '[channels] power colum: unknown key. Did you mean "column"?',
        ),
        (kettle.plan('[[exclusions]]\nreason = "x"'), "[[exclusions]] 1: give either time, or both start and end."),
        (
            kettle.plan("[[periods]]\nstart = 2026-03-02\nend = 2026-03-02"),
            "[[periods]] 2 start: needs a date and time",
        ),
        (kettle.plan("= 1"), "this is not valid TOML: Invalid statement (at line 11"),
    ],
)
def test_a_fault_is_named_with_its_place(plan, message):
    with pytest.raises(InputError) as error:
        parsed(plan)
    assert str(error.value).startswith(f"plan.toml: {message}")


def test_an_unknown_standard_gets_the_nearest():
    with pytest.raises(InputError, match='Did you mean "en13741"'):
        PlanText("plan.toml", b'standard = "EN 13741"').standard(["bs7190", "en13741"])


def test_a_replacement_log_takes_the_place_of_the_plans_own():
    text = PlanText("plan.toml", kettle.plan().content, readings="other.csv")
    assert list(text.named_files(kettle.PLUGIN.description)) == ["other.csv"]
    assert parsed(text).readings.file_names == ("other.csv",)


def test_an_error_that_quotes_a_huge_key_still_fits_a_message():
    with pytest.raises(InputError) as error:
        parsed(kettle.plan(kettle=f'rated_power = 2\nbody = "{"x" * 2_000_000}"'))
    assert len(str(error.value)) < 11_000
    assert str(error.value).endswith("is not one of glass, steel.")
