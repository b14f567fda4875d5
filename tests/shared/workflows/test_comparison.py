from datetime import date

import pytest
from msgspec.structs import replace

from tests.support import kettle
from thermrig.messages.plan import Calibration
from thermrig.messages.result import Axis, Chart, Heading, Table, Trace, Uncertainty, Value
from thermrig.workflows.comparison import differences, side_by_side

# The kettle's log is 80, 82, 84, 86 and 88 °C, so its mean is 84 °C.
RESULT = kettle.result(kettle.plan())


def said(before, after, **options):
    return [str(pair) for pair in differences(before, after, **options)]


def with_figure(value, unit="kW", **more):
    return replace(RESULT, values={"heat": Value(value=value, unit=unit, label="Heat", **more)})


def with_rows(*cells):
    columns = (Heading(name="heat", label="Heat", unit="kW", decimals=1),)
    table = Table(title="Ratings", columns=columns, rows=tuple({"heat": cell} for cell in cells))
    return replace(RESULT, tables={"ratings": table})


def test_run_id_versions_and_dust_are_no_difference():
    provenance = replace(RESULT.provenance, thermrig_version="99")
    other = replace(with_figure(0.1 + 0.2), run_id="another", plugin_version="2.0.0", provenance=provenance)
    assert differences(with_figure(0.3), other, descriptions=True) == []
    assert differences(with_figure(0), with_figure(4e-15)) == []


def test_a_higher_target_changes_the_verdict_the_check_and_its_limit():
    assert said(RESULT, kettle.result(kettle.plan(period="target = 90"))) == [
        "Verdict: was pass (1 not checked), now fail (1 not checked)",
        "10.1 Temperature: was Met, now Not met",
        "10.1 Temperature, lower limit: was 80 °C, now 90 °C",
    ]


def test_a_shorter_period_shows_with_both_sides_and_the_unit():
    found = {pair.key: pair for pair in differences(RESULT, kettle.result(kettle.plan(end="09:02:00")))}
    figure = found["values.temperature"]
    assert (figure.label, figure.before.value, figure.after.value, figure.after.unit) == ("Temperature", 84, 82, "°C")
    assert found["periods.boil.end"].texts == ("2026-03-02 09:04:00", "2026-03-02 09:02:00")


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (
            with_figure(200.0001, decimals=1),
            with_figure(200.0002, decimals=1),
            "Heat: was 200.0001 kW, now 200.0002 kW",
        ),
        (with_figure(2), with_figure(2, "W"), "Heat: was 2 kW, now 2 W"),
        (with_figure(0), replace(RESULT, values={}), "Heat: was 0 kW, now none"),
        (
            with_figure(2, uncertainty=Uncertainty(expanded=0.1)),
            with_figure(2, uncertainty=Uncertainty(expanded=0.2)),
            "Heat, expanded uncertainty: was 0.10 kW, now 0.20 kW",
        ),
        (
            with_figure(87.123, decimals=2, uncertainty=Uncertainty(expanded=1.5)),
            with_figure(88.456, decimals=2, uncertainty=Uncertainty(expanded=1.5)),
            "Heat: was 87.1 kW, now 88.5 kW",
        ),
        (with_rows(1, 2), with_rows(1, 2.5), "Ratings, row 2, Heat: was 2.0 kW, now 2.5 kW"),
        (with_rows(1), with_rows(1, 3), "Ratings, row 2, Heat: was none, now 3.0 kW"),
        (with_rows(True), with_rows(1), "Ratings, row 1, Heat: was yes, now 1.0 kW"),
    ],
)
def test_each_difference_is_told_with_the_digits_that_show_it(before, after, expected):
    assert said(before, after) == [expected]


def test_period_values_are_matched_by_the_periods_name():
    def with_periods(**heats):
        return replace(
            RESULT,
            periods=tuple(
                replace(RESULT.periods[0], name=name, values=with_figure(heat).values) for name, heat in heats.items()
            ),
        )

    assert said(with_periods(full=9, part=3), with_periods(part=4, full=9)) == ["Heat (part): was 3 kW, now 4 kW"]


def test_checks_of_one_name_do_not_hide_each_other():
    check = RESULT.checks[-1]
    before = replace(RESULT, checks=(check, check))
    after = replace(RESULT, checks=(replace(check, status="fail"), check))
    assert said(before, after) == ["10.1 Temperature: was Met, now Not met"]


def test_descriptions_count_only_when_asked_for():
    def drawn(result, y):
        trace = Trace(label="Water", x=(0,), y=(y,))
        return replace(
            result, charts={"t": Chart(title="Trend", x=Axis(label="x"), y=Axis(label="y"), traces=(trace,))}
        )

    before, after = drawn(RESULT, 1), drawn(kettle.result(kettle.plan('[report]\ncustomer = "Works"')), 2)
    assert said(before, after) == []
    assert set(said(before, after, descriptions=True)) == {"Customer: was none, now Works", "Chart “Trend”: changed"}


def test_each_key_of_a_calibration_is_told_once_for_its_own_sensor():
    def with_second_sensor(unit="°C", **keys):
        first = replace(RESULT.channels[0], label="Flow", column="T1")
        second = replace(first, column="T2", unit=unit, calibration=Calibration(**keys))
        return replace(RESULT, channels=(first, second, replace(second, file="later.csv", unit="°C")))

    before = with_second_sensor(gain=1.000012, offset=0.0, due=date(2026, 1, 31), certificate="C-1")
    after = with_second_sensor(table=((0.0, 0.03), (20.0, 19.98)), due=date(2027, 1, 31), certificate="C-1")
    assert said(before, after, descriptions=True) == [
        "Calibration of Flow (T2), gain: was 1.000012, now none",
        "Calibration of Flow (T2), offset: was 0 °C, now none",
        "Calibration of Flow (T2), due: was 2026-01-31, now 2027-01-31",
        "Calibration of Flow (T2), table: was none, now “[[0, 0.03], [20, 19.98]]”",
    ]
    assert said(with_second_sensor(), with_second_sensor("°F"), descriptions=True) == [
        "Source of Flow: was 5 readings of T2 [°C] in log.csv, now 5 readings of T2 [°F] in log.csv"
    ]


def test_side_by_side_keeps_what_is_the_same():
    assert [str(pair) for pair in side_by_side(RESULT, RESULT)][:2] == [
        "Verdict: pass (1 not checked)",
        "Temperature: 84 °C",
    ]
