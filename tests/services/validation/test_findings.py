"""Each fault is put into a simulated log at known rows. Row 150 is at 10:15:00, and rows are 30 s apart."""

import numpy as np
import pytest
from msgspec.structs import replace

from tests.services.validation.made_logs import T0, TIMES, changed, found, noisy, sheet, validated
from tests.support import kettle
from thermrig.errors import InputError
from thermrig.messages.codec import decode, encode
from thermrig.messages.dataset import Dataset
from thermrig.messages.readings import Column, Dropped

WARM = noisy(80, 0.05)
THREE = '[channels]\ntemperature = ["A", "B", "C"]'


def temperatures(dataset):
    return dataset.channels["temperature"].series


def test_an_impossible_value_is_left_out():
    dataset = validated(sheet({"temperature": changed(WARM, [150, 160], [999, -40])}))
    assert found(dataset) == [("implausible", 2, "10:15:00", "10:20:00")]
    (finding,) = dataset.findings
    assert (finding.left_out, finding.reason) == (True, "Outside the plausible -10 to 150 °C")
    assert np.array_equal(temperatures(dataset).values, np.delete(WARM, [150, 160]))


def test_a_value_on_the_edge_of_the_range_is_plausible_in_any_unit():
    assert found(validated(sheet({"temperature [K]": 263.15}))) == []


def test_a_column_out_of_range_suggests_the_unit_that_fits():
    with pytest.raises(InputError, match=r'would fit if it were in K: if so, give its unit, as in unit = "K"'):
        validated(sheet({"temperature [°C]": WARM + 273.15}))
    (finding,) = validated(sheet({"temperature": changed(WARM + 96, slice(121, 130), 68)})).findings[:1]
    assert "would fit if it were in °F" in finding.reason
    with pytest.raises(InputError, match="Check the column's unit"):
        validated(sheet({"temperature": 5000}))
    with pytest.raises(InputError, match='Did you mean "353 K"'):
        validated(sheet({"power": 1}), more="[constants]\ntemperature = 353")


def test_cells_that_the_logger_marked_are_listed_and_are_no_gap():
    overload = Dropped(kind="overload", reason="An overload", rows=np.arange(150.0, 156.0))
    column = Column(name="temperature", values=changed(WARM, slice(150, 156), np.nan), dropped=(overload,))
    dataset = validated(sheet({"temperature": column}))
    assert found(dataset) == [("overload", 6, "10:15:00", "10:17:30")]
    assert (dataset.findings[0].left_out, dataset.findings[0].reason) == (True, "An overload")


@pytest.mark.parametrize(
    ("values", "count", "last"),
    [
        (changed(WARM, 150, 83), 1, "10:15:00"),
        (changed(WARM, 150, 0), 1, "10:15:00"),
        (changed(WARM, [150, 151], [90, 91]), 2, "10:15:30"),
        (changed(WARM, [150, 155, 200], 70), 3, "10:40:00"),
        (changed(np.full(241, 80), 150, 95), 1, "10:15:00"),
        (changed(WARM + TIMES / 300, 150, 120), 1, "10:15:00"),
    ],
    ids=["up", "down", "two wide", "several", "in a constant", "on a ramp"],
)
def test_a_spike_is_flagged_and_stays_in(values, count, last):
    dataset = validated(sheet({"temperature": values}))
    assert found(dataset) == [("spike", count, "10:15:00", last)]
    assert not dataset.findings[0].left_out
    assert np.array_equal(temperatures(dataset).values, values)


def test_a_spike_shows_in_a_short_log_and_in_any_unit():
    short = sheet({"temperature": changed(WARM[:13], 3, 84)}, 3600 + 300 * np.arange(13))
    assert found(validated(short)) == [("spike", 1, "10:15:00", "10:15:00")]
    watts = sheet({"temperature": WARM, "power [W]": changed(noisy(2000, 5, decimals=0), 150, 2400)})
    assert found(validated(watts)) == [("spike", 1, "10:15:00", "10:15:00")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (slice(150, 170), (20, "10:15:00", "10:24:30")),
        (slice(150, None), (91, "10:15:00", "11:00:00")),
        (slice(0, 150), (30, "10:00:00", "10:14:30")),
        (slice(None), (121, "10:00:00", "11:00:00")),
    ],
    ids=["for a while", "to the end", "from the start", "throughout"],
)
def test_a_stuck_sensor_is_flagged_and_stays_in(rows, expected):
    dataset = validated(sheet({"temperature": changed(WARM, rows, 80.37)}))
    assert found(dataset) == [("stuck", *expected)]
    assert len(temperatures(dataset)) == 241


@pytest.mark.parametrize(("value", "stuck"), [(81.3, True), (21.37, True), (81.5, False), (21.3, False)])
def test_a_temperature_that_never_moves_is_stuck_unless_it_is_round(value, stuck):
    assert len(found(validated(sheet({"temperature": value})))) == stuck


def test_a_gap_in_the_log_is_one_finding_for_all_its_columns():
    rows = np.r_[0:150, 170:241]
    dataset = validated(sheet({"temperature": WARM[rows], "power": 2}, TIMES[rows]))
    assert found(dataset) == [("gap", 1, "10:15:00", "10:24:30")]
    assert dataset.findings[0].subject == "Temperature (temperature), Power (power)"


@pytest.mark.parametrize(
    ("empty", "first", "last"),
    [
        (slice(150, 152), "10:15:00", "10:15:30"),
        (slice(100, 130), "09:50:00", "10:04:30"),
        (slice(200, None), "10:40:00", "11:00:00"),
    ],
    ids=["two readings", "into the period", "to the end"],
)
def test_a_gap_in_one_column(empty, first, last):
    assert found(validated(sheet({"temperature": changed(WARM, empty, np.nan)}))) == [("gap", 1, first, last)]


def test_of_two_readings_at_one_time_the_first_is_used():
    dataset = validated(sheet({"temperature": np.insert(WARM, 151, 99)}, np.insert(TIMES, 151, TIMES[150])))
    assert found(dataset) == [("duplicate", 1, "10:15:00", "10:15:00")]
    assert np.array_equal(temperatures(dataset).values, WARM)


def test_a_row_out_of_order_is_put_in_its_place():
    rows = np.r_[0:150, 151:160, 150, 160:241]
    dataset = validated(sheet({"temperature": WARM[rows]}, TIMES[rows]))
    assert found(dataset) == [("unordered", 1, "10:15:00", "10:15:00")]
    assert np.array_equal(temperatures(dataset).values, WARM)


def test_the_sensor_that_disagrees_is_named():
    drifted = noisy(80, 0.05, seed=3) + np.where(np.arange(241) >= 150, 5, 0)
    dataset = validated(sheet({"A": WARM, "B": drifted, "C": noisy(80.4, 0.05, seed=2)}), more=THREE)
    assert found(dataset) == [("disagreement", 91, "10:15:00", "11:00:00")]
    assert dataset.findings[0].reason == "Its sensors differ by more than 2.4 K; B is furthest from the others"
    assert temperatures(dataset).values[-1] == pytest.approx(81.8, abs=0.2)


def test_a_slower_sensor_is_interpolated_but_one_that_dropped_out_is_not():
    columns = {
        "A": 80,
        "B": changed(np.full(241, 81), slice(1, None, 2), np.nan),
        "C": changed([82] * 241, 150, np.nan),
    }
    dataset = validated(sheet(columns), more=THREE)
    assert found(dataset) == [("sensor_missing", 1, "10:15:00", "10:15:00")]
    assert temperatures(dataset).values[149:152].tolist() == [81, 80.5, 81]


def test_outside_the_periods_only_what_was_left_out_is_listed():
    dataset = validated(sheet({"temperature": changed(WARM, [20, 50, 150], [95, 999, 999])}))
    assert found(dataset) == [("implausible", 1, "10:15:00", "10:15:00"), ("implausible", 1, "09:25:00", "09:25:00")]
    assert [each.outside_periods for each in dataset.findings] == [False, True]


def test_findings_follow_periods_that_are_found_later_on_the_bus():
    dataset = decode(encode(validated(sheet({"temperature": changed(WARM, 20, 95)}))), Dataset)
    earlier = replace(dataset, periods=(replace(dataset.periods[0], start=T0, end=T0 + 900),))
    assert (found(dataset), found(earlier)) == ([], [("spike", 1, "09:10:00", "09:10:00")])


def test_an_excluded_spike_is_no_longer_suspect():
    excluding = '[[exclusions]]\nstart = 2026-03-02T10:15:00\nend = 2026-03-02T10:17:00\nreason = "Probe knocked"'
    dataset = validated(sheet({"temperature": changed(WARM, 150, 95)}), more=excluding)
    assert found(dataset) == [("excluded", 5, "10:15:00", "10:17:00")]


def test_a_quantity_that_fluctuates_has_no_spikes():
    description = replace(kettle.PLUGIN.description, quantities=(replace(kettle.TEMPERATURE, fluctuates=True),))
    assert found(validated(sheet({"temperature": changed(WARM, 150, 95)}), description=description)) == []
