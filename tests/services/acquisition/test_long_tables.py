"""Two sensors are never mixed, and one is never split. All files are made up; the expected values are their cells."""

from datetime import datetime, timedelta

import pytest

from tests.services.acquisition.reading import acquired, columns, seen, values
from thermrig.errors import InputError

NINE = datetime(2026, 3, 14, 9)


def table(header, *templates, rounds=24, apart=0, step=60):
    """Each template is one sensor's row, `apart` seconds after the one before. `{x}` is a changing last digit."""
    rows = (
        template.format(t=NINE + timedelta(seconds=step * lap + apart * turn), x=lap * 3 % 4, n=lap)
        for lap in range(rounds)
        for turn, template in enumerate(templates)
    )
    return "\n".join([header, *rows, ""])


def means(content, **options):
    """The mean of `{x}` is 1.5, so that of `80.{x}` is 80.15."""
    return {each.name: round(each.mean, 6) for each in seen(content, **options).columns if each.count}


@pytest.mark.parametrize("apart", [0, 7], ids=["at the same times", "in turn"])
@pytest.mark.parametrize(
    ("header", "first", "second", "expected"),
    [
        ("time,_value,_field,side", "{t},80.{x},T,flow", "{t},60.{x},T,return", ("T flow", "T return")),
        (
            "Path,Name,time,Value",
            r"\\S\B1,Flue,{t},80.{x}",
            r"\\S\B2,Flue,{t},60.{x}",
            ("B1", "B2"),
        ),
        ("TagId,TagName,time,Value", "7,Hot,{t},80.{x}", "9,Cold,{t},60.{x}", ("Hot", "Cold")),
        ("TagId,TagName,time,Value", "7,T,{t},80.{x}", "9,T,{t},60.{x}", ("TagId 7 T", "TagId 9 T")),
        ("Reading,Math,time,Channel", "80.{x},F,{t},101", "60.{x},F,{t},102", ("101", "102")),
        ("time,Misuratore,Valore", "{t},uno,80.{x}", "{t},due,60.{x}", ("uno", "due")),
        ("time,probe,T [°C]", "{t},1,80.{x}", "{t},2,60.{x}", ("probe 1 T", "probe 2 T")),
        ("time,Tag,Value,Unit", "{t},A,80.{x},°C", "{t},A,60.{x},%", ("A °C", "A %")),
        ("tagpath,time,intvalue,floatvalue", "a,{t},,80.{x}", "b,{t},60.{x},", ("a", "b")),
    ],
)
def test_sensors_are_told_apart_by_every_column_that_it_takes(header, first, second, expected, apart):
    found = seen(table(header, first, second, apart=apart)).columns
    assert [round(each.mean, 6) for each in found] == [80.15, 60.15]
    assert all(name in (each.name, *each.aliases) for name, each in zip(expected, found, strict=True))


def test_sensors_that_read_alike_are_still_two():
    assert means(table("time,Wo,T", "{t},links,20.{x}", "{t},rechts,20.{x}", apart=1)) == {
        "links T": 20.15,
        "rechts T": 20.15,
    }


def test_it_may_take_two_columns_of_numbers():
    templates = (f"{{t}},{node},{channel},{node}{channel}.{{x}}" for node in (1, 2) for channel in (1, 2, 3))
    found = means(table("time,node,ch,value", *templates))
    assert (len(found), found["node 2 ch 3"]) == (6, 23.15)


def test_each_sensor_may_have_several_readings_in_its_row():
    found = columns(table("time,device,T [°F],RH [%]", "{t},in,80.{x},40", "{t},out,60.{x},90"))
    assert {name: (each.unit, values(each)[0]) for name, each in found.items()} == {
        "in T": ("°F", 80),
        "in RH": ("%", 40),
        "out T": ("°F", 60),
        "out RH": ("%", 90),
    }


@pytest.mark.parametrize(
    "content",
    [
        table("time,Burner,T", "{t},ON,80.{x}", "{t},OFF,60.{x}", apart=30),
        table("time,Level,T,Q", "{t},low,80.{x},1", "{t},high,60.{x},2", apart=30, rounds=6),
        table("time,Room,T", "{t},20,70.{x}", "{t},21,70.{x}", apart=30),
        table("time,Sensor,T", "{t},5{x}0,70.{x}", "{t},5{x}1,70.{x}", "{t},500,70.{x}", apart=20),
        table("time,Scan,T", "{t},{n}1,70.{x}", "{t},{n}2,70.{x}"),
        table("time,Kind,T", "{t},data,70.{x}", "{t},event,"),
        table("time,Stage,T", "{t},warm-up,70.{x}").replace("warm-up", "test", 12),
    ],
    ids=["a state", "the runs of a hand log", "whole readings", "counts", "a counter", "events", "stages"],
)
def test_an_ordinary_log_is_not_split(content):
    assert means(content)["T"] == 70.15


def test_the_plan_may_say_which_columns_are_tags_and_values_or_that_none_is():
    content = table("time,Burner,Value,Max", "{t},ON,80.{x},90", "{t},OFF,60.{x},70", apart=30)
    assert means(content, tag="Burner") == {"ON": 80.15, "OFF": 60.15}
    assert means(content, tag="Burner", value="Max") == {"ON": 90, "OFF": 70}
    assert means(content, tag="Burner", value=("Value", "Max"))["OFF Max"] == 70
    assert means(table("time,probe,T", "{t},a,80.{x}", "{t},b,60.{x}", apart=30), tag=()) == {"T": 70.15}
    with pytest.raises(InputError, match=r'no column "Burnr" for the tag\. Did you mean "Burner"'):
        seen(content, tag="Burnr")


def test_a_tag_answers_to_its_identifier_and_its_description():
    found = columns(table("TagId,Tag,Description,time,Value", "7,TT1,Flue gas,{t},1", "9,TT2,Room air,{t},2"))
    assert {"7", "Flue gas"} <= set(found["TT1"].aliases)


def test_two_sensors_that_nothing_tells_apart_are_not_used_until_the_plan_says_how():
    content = table("time,Tag,Value", "{t},T,80.{x}", "{t},T,60.{x}")
    (column,) = seen(content).columns
    assert (column.count, "tag in [readings]" in column.unreadable, "repeats =" in column.unreadable) == (0, True, True)
    assert acquired(content).logs[0].columns[0].unreadable == column.unreadable
    assert [means(content, repeats=rule)["T"] for rule in ("first", "last", "mean")] == [80.15, 60.15, 70.15]


def test_blocks_of_two_sensors_under_one_heading_are_not_used():
    second = table("time,T", "{t:%F %H:%M}:03,60.{x}")
    assert (
        "go back in time"
        in acquired(table("time,T", "{t},80.{x}") + "Probe 2\n" + second).logs[0].columns[0].unreadable
    )


def test_a_historians_tags_need_not_overlap_in_time():
    content = table("time,_field,_value,position", "{t},T,80.{x},flow").replace("flow", "return", 12)
    assert list(means(content)) == ["T return", "T flow"]


def test_a_scan_may_have_no_header_or_units_in_its_cells():
    assert list(means(table("", "{t},1,80.{x}", "{t},2,60.{x}", apart=1)).values()) == [80.15, 60.15]
    scan = table("Reading,Timestamp,Chan", "+8.0{x}E+01C,+{n}.100SECS,101", "+6.0{x}E+01C,+{n}.300SECS,102")
    assert means(scan) == {"Chan 101": 80.15, "Chan 102": 60.15}


def test_a_single_second_value_is_reported_with_its_time_and_a_copy_is_not():
    content = table("time,Tag,Value", "{t},T,80.{x}")
    assert not seen(content + "2026-03-14 09:00:00,T,80.0\n").assumptions
    (note,) = seen(content + "2026-03-14 09:05:00,T,12\n").assumptions
    assert 'different values for the same time in the column "T" (2026-03-14 09:05' in note


def test_the_hour_that_the_clocks_repeat_holds_no_repeats():
    times = ("00:40", "01:00", "01:20", "01:40", "01:00", "01:20", "01:40", "02:00")
    content = "time,Tag,Value\n" + "".join(f"2026-10-25 {time},T,{row}.5\n" for row, time in enumerate(times))
    summary = seen(content, timezone="Europe/London")
    assert (summary.columns[0].count, [each for each in summary.assumptions if "same time" in each]) == (8, [])
