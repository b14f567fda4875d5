import numpy as np
import pytest

from tests.services.acquisition.reading import acquired, period, seen, timed, values, wall_times
from thermrig.errors import InputError

MARCH_2 = period("2026-03-02T09:00:00", "2026-03-02T09:01:00")
LONDON = 'timezone = "Europe/London"'


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2026-03-14T21:05:07", "21:05:07"),
        ("2026/3/14 21:05", "21:05:00"),
        ("14/03/2026 21:05:07,25", "21:05:07.250000"),
        ("3/14/26 9:05:07 PM", "21:05:07"),
        ("03-14-2026 12:05:07 a.m.", "00:05:07"),
        ("14.03.2026 21.05.07", "21:05:07"),
        ("14 Mar 2026 21:05:07", "21:05:07"),
        ("14. März 2026 21:05", "21:05:00"),
        ("Saturday, March 14, 2026 9:05:07 PM", "21:05:07"),
        ("Sat Mar 14 21:05:07 2026", "21:05:07"),
        ("21:05:07 14/03/2026", "21:05:07"),
        ("20260314T210507", "21:05:07"),
        ("20260314210507", "21:05:07"),
        ("2026年3月14日 21:05:07", "21:05:07"),
        ("2026-03-14 21:05:07Z", "21:05:07+00:00"),
        ("2026-03-14T21:05:07.123456+05:30", "21:05:07.123456+05:30"),
        ("2026-03-14 21:05:07 -0800", "21:05:07-08:00"),
        ("14-Mar-26 21:05:07 CET", "21:05:07+01:00"),
        # 14 March 2026 is day 46095 of a spreadsheet, and day 20526 since 1970.
        ("46095.87855", "21:05:07"),
        (str(20526 * 86400 + 75907), "21:05:07+00:00"),
        (str((20526 * 86400 + 75907) * 1000 + 250), "21:05:07.250000+00:00"),
    ],
)
def test_reads_a_time_however_it_is_written(cell, expected):
    assert str(seen(timed(cell)).first_time) == f"2026-03-14 {expected}"


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Date;Time", ["14/03/2026;23:59:59", "15/03/2026;00:00:01"]),
        ("Time;Date", ["11:59:59 PM;3/14/2026", "12:00:01 AM;3/15/2026"]),
        ("Date;Time", ["14/03/2026;23:59:59", ";00:00:01"]),
        ("Date;Time", ["2026-03-14 00:00:00;23:59:59", "2026-03-15 00:00:00;00:00:01"]),
        ("Date;Time", ["46095;0.999988426", "46096;0.000011574"]),
        ("Year;Month;Day;Hour;Minute;Second", ["2026;3;14;23;59;59", "2026;3;15;0;0;1"]),
    ],
)
def test_reads_a_time_from_several_columns(heading, cells):
    readings = acquired(timed(*cells, heading=heading))
    assert wall_times(readings) == ["2026-03-14 23:59:59", "2026-03-15 00:00:01"]
    assert [column.name for column in readings.logs[0].columns] == ["T"]


def test_a_spreadsheet_writes_midnight_as_the_date_alone():
    assert wall_times(acquired(timed("14/03/2026 23:59", "15/03/2026", "15/03/2026 0:01")))[1] == "2026-03-15 00:00:00"


@pytest.mark.parametrize(
    "cells", [("02/03/2026 09:00", "02/03/2026 09:01"), ("02/03/2026 09:00", "02/04/2026 09:00")], ids=["a day", "two"]
)
def test_a_date_order_that_nothing_settles_names_the_key(cells):
    with pytest.raises(InputError, match=r"log: line 2: .* 2 March 2026 or 3 February 2026. Give date_order"):
        acquired(timed(*cells))


@pytest.mark.parametrize("date", ["02/03/2026", "03/02/2026", "3/2/26", "26/03/02", "03.02.2026"])
def test_the_periods_settle_the_date_order_and_that_is_said(date):
    readings = acquired(timed(f"{date} 09:00", f"{date} 09:01"), more=MARCH_2)
    assert wall_times(readings)[0] == "2026-03-02 09:00:00"
    assert "the dates were read" in readings.assumptions[0]


@pytest.mark.parametrize("cells", [("02/03/2026 23:59", "03/03/2026 00:00"), ("03/02/2026 23:59", "03/03/2026 00:00")])
def test_midnight_settles_the_date_order(cells):
    assert wall_times(acquired(timed(*cells)))[0] == "2026-03-02 23:59:00"


def test_date_order_is_obeyed_and_checked():
    assert str(seen(timed("02/03/2026 09:00"), date_order="mdy").first_time) == "2026-02-03 09:00:00"
    with pytest.raises(InputError, match='line 3: "13/03/2026" is not a date with date_order = "mdy"'):
        seen(timed("12/03/2026 09:00", "13/03/2026 09:00"), date_order="mdy")


@pytest.mark.parametrize(
    "cell", ["2026-02-31 09:01:00", "2026-03-02 09:61:00", "2026-03-02 25:01:00", "2026-03-02 09:0"]
)
def test_a_reading_with_a_damaged_time_is_refused_by_its_line(cell):
    with pytest.raises(InputError, match="line 3"):
        seen(timed("2026-03-02 09:00:00", cell, "2026-03-02 09:02:00"))


@pytest.mark.parametrize("row", [0, 1])
def test_a_reading_without_a_time_is_left_out_and_said(row):
    cells = ["2026-03-02 09:00:00", "2026-03-02 09:01:00", "2026-03-02 09:02:00"]
    cells[row] = ""
    summary = seen(timed(*cells))
    assert (summary.rows, summary.columns[0].name) == (2, "T")
    assert f"line {row + 2} had" in summary.assumptions[0]


def test_a_log_with_its_newest_row_first_is_turned_round():
    readings = acquired(timed("2026-03-02 09:02", "2026-03-02 09:01", "2026-03-02 09:00"))
    assert (wall_times(readings)[0], values(readings.logs[0].columns[0])) == ("2026-03-02 09:00:00", [22.5, 21.5, 20.5])


@pytest.mark.parametrize(
    ("heading", "cells", "more"),
    [
        ("Time [s]", ["0", "90"], ""),
        ("Elapsed (min)", ["0", "1,5"], ""),
        ("time_ms", ["0", "90000"], ""),
        ("t [h]", ["0", "0.025"], ""),
        ("Time", ["0", "1.5"], 'time_unit = "min"'),
        ("Time", ["00:00:00", "00:01:30"], ""),
        ("Time (mm:ss)", ["00:00", "01:30"], ""),
        ("Time", ["00:00", "01:30"], 'time_unit = "min"'),
        ("Duration", ["0 days 00:00:00", "0 days 00:01:30"], ""),
    ],
)
def test_elapsed_time_counts_from_start(heading, cells, more):
    readings = acquired(timed(*cells, heading=heading), f"start = 2026-03-02T09:00:00\n{more}")
    assert wall_times(readings) == ["2026-03-02 09:00:00", "2026-03-02 09:01:30"]


def test_a_lone_log_does_not_start_with_a_period_that_happens_to_have_its_name():
    more = period("2026-03-02T09:01:00", "2026-03-02T09:02:00", "test")
    readings = acquired({"test.csv": timed(0, 120)}, "start = 2026-03-02T09:00:00", more)
    assert wall_times(readings)[0] == "2026-03-02 09:00:00"


def test_elapsed_time_without_a_start_or_a_unit_says_so():
    with pytest.raises(InputError, match="start = 2026"):
        acquired(timed(0, 90), more=MARCH_2)
    assert "time_unit" in seen(timed(0, 90)).assumptions[0]


@pytest.mark.parametrize(
    ("readings", "more"),
    [
        ("start = 2026-03-02", ""),
        ("start = 2026-03-02T23:58:00", ""),
        ("", period("2026-03-02T23:59:00", "2026-03-03T00:01:00")),
        ("", period("2026-03-03T00:00:00", "2026-03-03T00:01:00")),
    ],
)
def test_times_of_day_go_on_past_midnight(readings, more):
    times = wall_times(acquired(timed("23:59:00", "00:00:00", "00:01:00"), readings, more))
    assert times == ["2026-03-02 23:59:00", "2026-03-03 00:00:00", "2026-03-03 00:01:00"]


@pytest.mark.parametrize(("start", "end"), [('"5 min"', '"0.5 h"'), ("23:50:00", "00:15:00"), ('"23:50"', '"00:15"')])
def test_periods_may_be_elapsed_times_or_times_of_day(start, end):
    (entry,) = acquired(timed(0, 3600), "start = 2026-03-02T23:45:00", period(start, end)).plan.periods
    assert (str(entry.start), str(entry.end)) == ("2026-03-02 23:50:00", "2026-03-03 00:15:00")


def test_a_period_without_a_day_needs_start():
    with pytest.raises(InputError, match=r"\[\[periods\]\] 1 start: 09:00:00 does not say which day"):
        acquired(timed("09:00:00"), more=period("09:00:00", "09:30:00"))


# Britain's clocks go back from 02:00 to 01:00 on 25 October 2026, and forward from 01:00 to 02:00 on 29 March.
AUTUMN = [f"2026-10-25 {time}" for time in ("00:30", "01:00", "01:30", "01:00", "01:30", "02:00")]
SPRING = [f"2026-03-29 {time}" for time in ("00:00", "00:30", "02:00", "02:30")]


@pytest.mark.parametrize(
    ("cells", "readings"),
    [
        (AUTUMN, LONDON),
        (SPRING, LONDON),
        ([f"{cell} {zone}" for cell, zone in zip(AUTUMN, ["BST"] * 3 + ["GMT"] * 3, strict=True)], ""),
        ([f"{cell}{zone}" for cell, zone in zip(AUTUMN, ["+01:00"] * 3 + ["Z"] * 3, strict=True)], ""),
        ([f"{cell} {zone}" for cell, zone in zip(AUTUMN, ["IST"] * 3 + ["GMT"] * 3, strict=True)], 'timezone = "Eire"'),
    ],
)
def test_a_change_of_the_clocks_leaves_the_steps_even(cells, readings):
    found = acquired(timed(*cells), readings)
    assert set(np.diff(found.logs[0].times)) == {1800}
    assert [time[:16] for time in wall_times(found)] == [cell[:16] for cell in cells]


@pytest.mark.parametrize(
    ("cells", "readings", "words"),
    [
        (AUTUMN, "", "go back by an hour"),
        (SPRING, "", "go forward by an hour"),
        (["2026-10-25 01:10", "2026-10-25 01:20"], LONDON, "showed twice"),
        (["2026-03-29 00:50", "2026-03-29 01:10"], LONDON, "never showed"),
        (["2026-10-25 01:10 IST", "2026-10-25 01:10 GMT"], "", '"IST" is unknown or names several'),
        (["2026-10-25 09:10 XYZ"], LONDON, '"XYZ" is unknown'),
        (["2026-10-25 09:10"], 'timezone = "Mars"', "not a time zone"),
    ],
)
def test_an_hour_that_cannot_be_placed_names_timezone(cells, readings, words):
    with pytest.raises(InputError, match=words) as error:
        acquired(timed(*cells), readings)
    assert "timezone" in str(error.value)


def test_a_change_of_the_clocks_far_from_the_periods_is_only_noted():
    readings = acquired(timed(*AUTUMN), more=period("2026-10-25T09:00:00", "2026-10-25T10:00:00"))
    assert "go back by an hour" in readings.assumptions[0]


def test_one_unknown_zone_is_a_wall_clock():
    readings = acquired(timed("2026-03-02 09:00 IST"))
    assert wall_times(readings) == ["2026-03-02 09:00:00"]
    assert "IST" in readings.assumptions[0]


def test_logs_in_different_zones_need_the_plans_zone():
    files = {"a": timed("2026-06-02T08:00Z", "2026-06-02T08:30Z"), "b": timed("2026-06-02T09:10+01:00")}
    with pytest.raises(InputError, match=r"\[readings\] timezone: the logs are in different zones"):
        acquired(files)
    readings = acquired(files | {"c": timed("2026-06-02 09:20")}, LONDON)
    assert [wall_times(readings, log)[0][11:] for log in range(3)] == [f"09:{m}0:00+01:00" for m in range(3)]


@pytest.mark.parametrize("name", ["Sec", "Seconds", "s"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_column_of_seconds_divides_the_minutes(name, step):
    cells = [f"14/03/2026 09:0{minute};{second}" for minute in (0, 1) for second in (0, 20, 40)]
    readings = acquired(timed(*cells[::step], heading=f"Time;{name}"))
    assert [time[14:] for time in wall_times(readings)] == ["00:00", "00:20", "00:40", "01:00", "01:20", "01:40"]
    assert [column.name for column in readings.logs[0].columns] == ["T"]


def test_a_stopwatchs_seconds_stay_a_reading():
    readings = acquired(timed(*(f"14/03/2026 09:0{minute};4{minute}" for minute in range(4)), heading="Time;Seconds"))
    assert wall_times(readings)[-1] == "2026-03-14 09:03:00"
    assert values(readings.logs[0].columns[0]) == [40, 41, 42, 43]


@pytest.mark.parametrize("day", ["14/03/2026 ", ""])
@pytest.mark.parametrize("step", [1, -1])
def test_twelve_hour_times_need_am_or_pm(day, step):
    cells = [day + time for time in ("12:58:00", "12:59:00", "01:00:00", "01:01:00")]
    with pytest.raises(InputError, match=r"line 4: one o'clock stands next to twelve"):
        acquired(timed(*cells[::step]), "start = 2026-03-14")


def test_a_morning_shift_may_end_at_twelve_and_the_next_begin_at_one():
    readings = acquired(timed("14/03/2026 12:30", "15/03/2026 01:00"))
    assert wall_times(readings) == ["2026-03-14 12:30:00", "2026-03-15 01:00:00"]
