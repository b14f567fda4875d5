"""Each general way of finding a doubt, on a simulated fire whose figures follow by hand."""

import pytest

from tests.plugins.gasfire.conftest import fire  # noqa: F401
from tests.plugins.outcomes import doubt, doubted, value
from tests.plugins.trial import at, every, period
from thermrig.errors import InputError

pytestmark = pytest.mark.usefixtures("fire")


@pytest.fixture
def trial(request):
    """The gas count rises by 11 litres a minute, and the period runs from minute 60 to 70."""
    return request.getfixturevalue("fire").with_rows(every(0.5, until=100))


def flue_between(first, last, reading):
    return lambda minute: reading if first <= minute <= last else 150


def test_a_sound_test_has_no_doubt(trial):
    assert doubted(trial.evaluate()) == set()


def test_a_doubt_says_what_where_when_how_far_and_what_to_do(trial):
    true = value(trial.evaluate(), "efficiency_net")
    result = trial.with_log(flue_temperature=flue_between(63, 65, 0)).evaluate()
    found = doubt(result, "dropout:flue_temperature:test")
    assert (result.verdict, found.start, found.end, found.period) == ("pass", at(63), at(65), "test")
    assert found.message.startswith("The flue temperature drops to 0 °C from 13:03 to 13:05")
    assert "[[exclusions]]" in found.remedy
    (effect,) = found.effects
    assert (effect.name, effect.otherwise, effect.margin) == ("efficiency_net", pytest.approx(true), 1)


@pytest.mark.parametrize(("reading", "doubts"), [(158, set()), (170, {"episode:flue_temperature:test"})])
def test_the_effect_decides_between_a_finding_and_a_doubt(trial, reading, doubts):
    """The flue loses about 0.38 points for each K, and these are 5 of 21 readings: 0.7 and 1.8 points."""
    result = trial.with_log(flue_temperature=flue_between(63, 65, reading)).evaluate()
    assert doubted(result) == doubts
    assert any(each.kind == "episode" for each in result.findings) is (not doubts)


def test_a_sensor_that_moves_no_figure_raises_no_doubt(trial):
    assert doubted(trial.with_log(room_temperature=lambda minute: 20 if minute < 65 else 24).evaluate()) == set()


@pytest.mark.parametrize(
    ("columns", "found"),
    [
        ({"flue_temperature": flue_between(65, 100, 170)}, "step:flue_temperature:test"),
        ({"flue_temperature": lambda minute: 150 + 2 * max(minute - 60, 0)}, "drift:flue_temperature:test"),
        ({"flue_temperature": flue_between(60, 70, 190)}, "episode:flue_temperature:test"),
        ({"flue_temperature": flue_between(61, 100, None)}, "gap:flue_temperature:test"),
        ({"gas_meter": lambda minute: 0.0122 * (minute - min(max(minute - 63, 0), 1))}, "stall:gas_meter:test"),
        ({"gas_meter": lambda minute: 0.01 * (0.011 * minute // 0.01)}, "resolution:gas_meter:test"),
        ({"gas_meter": lambda minute: None if 66 < minute < 80 else 0.011 * min(minute, 79)}, "gap:gas_meter:test"),
        ({"gas_meter": {30: 0, 80: 0.55}.get}, "gap:gas_meter:test"),
        ({"flue_temperature": 25}, "efficiency:test"),
        ({"flue_temperature": 250}, "efficiency:test"),
        ({"gas_temperature": 5, "air_temperature": 30, "room_temperature": 30}, "apart:gas_temperature:test"),
    ],
)
def test_a_fault_of_one_sensor(trial, columns, found):
    assert found in doubted(trial.with_log(columns).evaluate())


def test_two_sensors_of_one_quantity_that_disagree(trial):
    trial = trial.with_plan(channels={"flue_temperature": ["A", "B"]}).with_log(flue_temperature=None, A=150)
    assert doubted(trial.with_log(B=154).evaluate()) == set()
    assert doubted(trial.with_log(B=175).evaluate()) == {"disagreement:flue_temperature:test"}


def test_a_slip_that_would_explain_it_is_named_with_the_true_figure(trial):
    true = value(trial.evaluate(), "efficiency_net")
    found = doubt(trial.with_log(air_temperature=68).evaluate(), "apart:air_temperature:test")
    assert "is really in °F" in found.message
    assert found.effects[0].otherwise == pytest.approx(true)


def test_excluding_a_plainly_faulty_reading_is_the_remedy(trial):
    exclusion = {"start": at(63), "end": at(65), "reason": "Loose plug", "quantities": ["flue_temperature"]}
    assert (
        doubted(trial.with_log(flue_temperature=flue_between(63, 65, 0)).with_plan(exclusions=[exclusion]).evaluate())
        == set()
    )


def test_a_verdict_that_hangs_on_excluded_readings_is_given_without_the_exclusion(trial):
    spilling = trial.with_plan(constants={"spillage_co2": None}).with_log(
        spillage_co2=lambda minute: 0.05 if minute < 66 else 0.1
    )
    result = spilling.with_plan(
        exclusions=[{"start": at(66), "end": at(69.6), "reason": "Draught", "quantities": ["spillage_co2"]}]
    ).evaluate()
    assert (result.verdict, doubt(result, "exclusions").other_verdict) == ("pass", "fail")


def test_a_waiver_is_doubted_only_where_it_covers_several_conditions(trial):
    trial = trial.with_plan(deviations=[{"clause": "5.5", "reason": "Agreed"}]).with_log(sample_flow=12)
    assert doubted(trial.evaluate()) == set()
    result = trial.with_plan(periods=[period(40, 50)]).evaluate()
    assert (result.verdict, doubt(result, "waiver:5.5").other_verdict) == ("pass", "invalid")


def test_a_constant_is_held_against_a_sound_column_but_replaces_a_faulty_one(trial):
    claimed = trial.with_plan(constants={"flue_temperature": 140})
    assert doubted(claimed.evaluate()) == {"constant:flue_temperature:test"}
    assert doubted(claimed.with_log(flue_temperature=flue_between(63, 65, 0)).evaluate()) == set()


def test_an_answer_moves_its_doubt_and_a_spare_one_is_reported(trial):
    answers = [
        {"doubt": "dropout:flue_temperature:test", "reason": "Known"},
        {"doubt": "gap:co2:test", "reason": "Old"},
    ]
    result = trial.with_log(flue_temperature=flue_between(63, 65, 0)).with_plan(answers=answers).evaluate()
    assert (result.doubts, [(each.id, each.reason) for each in result.answered_doubts]) == (
        (),
        [("dropout:flue_temperature:test", "Known")],
    )
    assert [each.doubt for each in result.unused_answers] == ["gap:co2:test"]


@pytest.mark.parametrize("unit", ["mbar(a)", "mbara", "mbar abs"])
def test_an_absolute_pressure_has_the_barometer_subtracted(trial, unit):
    result = trial.with_log({"gas_pressure": None, f"gas_pressure [{unit}]": 1010}).evaluate()
    assert result.periods[0].values["gas_pressure"].value == pytest.approx(1010 - 990)


def test_an_absolute_pressure_as_a_constant_is_asked_about(trial):
    with pytest.raises(InputError, match="is an absolute pressure, but gas_pressure is a gauge pressure"):
        trial.with_plan(constants={"gas_pressure": "14.65 psia"}).evaluate()
