"""Layouts that could be misread. All files are made up, and the expected values are their cells."""

import pytest

from tests.services.acquisition.reading import columns, minutely, seen, timed, values, xlsx
from thermrig import units
from thermrig.errors import InputError
from thermrig_acquisition.files import splitting
from thermrig_acquisition.files.headings import parse_heading


def log(header, *rows):
    """`@` stands for each row's time, a minute after the last."""
    return "\n".join([header, *(row.replace("@", f"2026-03-14 09:{at:02}:00") for at, row in enumerate(rows)), ""])


@pytest.mark.parametrize("odd", ["", "NAN", "#N/A", "OL", "lit"])
@pytest.mark.parametrize("rows", [(0,), (0, 1), (1,), (4,), (2, 3, 4)])
def test_no_row_is_lost_for_what_stands_left_of_its_time(odd, rows):
    content = log("a,time,b", *(f"{odd if row in rows else 2.5},@,{row}.5" for row in range(5)))
    assert values(columns(content)["b"]) == [0.5, 1.5, 2.5, 3.5, 4.5]


@pytest.mark.parametrize(
    "content",
    [
        log("time a b", "@ 1.5 2", "@ 2.5 3"),
        log("# Date Time a [°C] b", "@ 1,5 2", "@ 2,5 3"),
        log("Rig 2\n  Time stamp     a   Flue gas", "  @   1.5   2 ", "  @   2.5   3 "),
        log('time a "Flue gas"', '"@" 1.5 2', '"@" 2.5 3'),
        log('"time,a,""b"""', '"@,1.5,2"', '"@,2.5,3"'),
        log("time,a,b\n------,---,---", "@,1.5,2", "@,2.5,3"),
        log("time,a,b,c\nlocal,°F,on/off,counts", "@,1.5,2,3", "@,2.5,3,4"),
        log("Horodatage;Nom;Valeur", *["@;a;1,5\n@;b;2", "@;a;2,5\n@;b;3"]),
        log("Variablenname;Zeit;Wert", *["a;@;1,5\nb;@;2", "a;@;2,5\nb;@;3"]),
        log("entity_id,state,last_changed", *["a,1.5,@\nb,2,@", "a,2.5,@\nb,3,@"]),
        "Date,Time,a\n20260314,90000,1.5\n20260314,90100,2.5\n",
        '"","a"\n"1773478800","1.5"\n"1773478860","2.5"\n',
    ],
)
def test_the_same_readings_in_another_layout(content):
    assert values(columns(content)["a"]) == [1.5, 2.5]
    assert str(seen(content).last_time).startswith("2026-03-14 09:01:00")


def test_between_spaces_a_short_line_is_left_out_as_its_cells_may_have_slipped():
    content = log("time a b", "@ 1.5 7", "@ 8", "@ 2.5 9", "@ 8", "@ 3.5 9")
    assert values(columns(content)["a"]) == [1.5, 2.5, 3.5]
    assert "lines 3, 5" in seen(content).assumptions[0]


def test_names_with_spaces_between_spaces_are_refused():
    with pytest.raises(InputError, match="quotation marks"):
        seen(log("time Flue gas Room air", "@ 1.5 2", "@ 2.5 3"))


def test_an_uneven_file_is_read_in_parts(monkeypatch):
    monkeypatch.setattr(splitting, "_TEXT_AT_ONCE", 40)
    monkeypatch.setattr(splitting, "_LINES_AT_ONCE", 3)
    content = log("time,a,b", *(f"@,{row},1" if row != 7 else "# lit\n@,1" for row in range(12)))
    assert values(columns(content)["a"]) == [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11]
    assert seen(content).assumptions == (
        "log: line 9 went unused (comments).",
        "log: line 10 had too many or too few cells, and went unused.",
    )


def test_a_tag_may_begin_with_the_sign_of_a_comment():
    content = log("VarName;TimeString;VarValue;Validity", '"#T";@;28;1', '"#T";@;29;1')
    assert values(columns(content)["#T"]) == [28, 29]


@pytest.mark.parametrize(
    ("header", "good", "bad", "second"),
    [
        ("a,a Status,b", "1,Good,2", "3,Bad,4", None),
        ("a,a (Quality),b", "1,192,2", "3,0,4", None),
        ("a,Quality,b,Quality", "1,Good,2,Good", "3,Bad,4,Good", None),
        ("b,Quality,a,Quality", "2,Good,1,Good", "4,Bad,3,Good", 3),
        ("a,b,Quality", "1,2,Good", "3,4,Bad", None),
        ("a,a quality [%]", "1,100", "3,0", 3),
        ("a,a quality []", "1,1", "3,0", 3),
        ("a,a quality", "1,41", "3,192", 3),
        ("a,a Status", "1,1", "3,0", 3),
    ],
)
def test_only_a_column_of_verdicts_judges_another(header, good, bad, second):
    assert values(columns(log(f"time,{header}", f"@,{good}", f"@,{bad}", f"@,{good}"))["a"]) == [1, second, 1]


def test_a_known_code_of_bad_quality_is_bad_even_in_every_row():
    assert values(columns(log("Tag,Time,Value,Quality", "a,@,0,24", "a,@,0,24"))["a"]) == [None, None]


def test_a_unit_may_stand_in_the_next_column_but_may_not_change_its_kind():
    assert columns(log("time,a,unit", "@,70,DEGREE F", "@,71,°F"))["a"].unit == "°F"
    assert "several units" in columns(log("time,a,unit", "@,990,mV", "@,1.1,A"))["a"].unreadable
    assert values(columns(log("time,a,unit", "@,990,mV", "@,1.1,V"))["a"]) == [990, pytest.approx(1100)]


def test_a_minus_may_follow_its_number_and_hydras_overload_is_no_number():
    cells = ("0.15-", "0.20", "+001.00E+9", "-999", "-32768", "-1.#IND")
    assert values(columns(minutely(*cells))["T"]) == [-0.15, 0.2, None, None, None, None]


@pytest.mark.parametrize(
    "cell",
    [
        *("March 14th, 2026 1:05 PM", "Mar 14, 2026 at 1:05:00 PM", "14MAR2026:13:05:00", "Sa, 14.03.2026 13:05"),
        *("2026/03/14 午後 1:05:00", "2026年3月14日 13時05分00秒", "DT#2026-03-14-13:05:00", "2026-3-14 13:5:0"),
        *("Sat Mar 14 2026 13:05:00 GMT+0100 (CET)", "2026-03-14 13:05:00 (UTC+1)", '="2026-03-14 13:05:00"'),
    ],
)
def test_rarer_ways_to_write_a_time(cell):
    assert str(seen(timed(cell)).first_time).startswith("2026-03-14 13:05:00")


def test_minutes_and_seconds_with_decimals_are_no_hours():
    assert seen(timed("05:30.50", "05:31.25")).last_time == 331.25
    with pytest.raises(InputError, match="only minutes and seconds"):
        seen(timed("59:50.0", "00:00.0"))


@pytest.mark.parametrize("heading", ["Time/min", "Zeit in Minuten", "ElapsedMinutes", "Minutes elapsed"])
def test_elapsed_time_takes_its_unit_from_any_word_of_its_name(heading):
    assert seen(timed(0, 1, 2, heading=heading)).last_time == 120


def test_elapsed_time_in_an_unknown_unit_is_not_taken_for_seconds():
    with pytest.raises(InputError, match="time_unit"):
        seen(timed(0, 1, 2, heading="Time (m)"))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        *((each, "°F") for each in ("Flue °F avg", "TempF", "T <°F>", "Flow_deg_F", "Flue.degF", "温度（℉）")),
        *(("Flow_l_min", "l/min"), ("Q/kW", "kW"), ("Draught in H2O", "inH2O"), ("E (KWH)", "kWh")),
        *((each, None) for each in ("Phase_C", "Pump_A_V", "Flue_min", "101 <F>", "In/Out")),
    ],
)
def test_a_unit_in_a_heading(heading, unit):
    assert parse_heading(heading).unit == unit


def test_mega_is_not_milli_and_a_unit_of_several_meanings_is_refused():
    assert [units.symbol(each) for each in ("MW", "mW", "MPA", "mPa", "mJ/kg")] == ["MW", "mW", "MPa", "mPa", "mJ/kg"]
    for unit, wanted in (("MBtu/h", "kW"), ("mt/h", "kg/s"), ("kcal/kg", "kJ/kg"), ("cal/g", "kJ/kg")):
        with pytest.raises(InputError, match="more than one meaning"):
            units.convert(1.0, unit, wanted)
    assert [units.convert(1.0, f"kcal_{kind}/kg", "kJ/kg") for kind in ("it", "th")] == pytest.approx([4.1868, 4.184])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Date,Time,AM/PM,T", "3/14/2026,11:59:00,AM,1", "3/14/2026,01:05:00,PM,1"),
        ("Elapsed,Date,Time,T", "00:00:00,2026-03-14,13:04:00,1", "00:01:00,2026-03-14,13:05:00,1"),
        ("Date,a,b,c,d,e,Time", "2026-03-13,1,1,1,1,1,13:04", "2026-03-14,1,1,1,1,1,13:05"),
        ("time,T", "2026-12-03 23:59,1", "14/03/2026 13:05,1"),
    ],
    ids=["half of the day", "elapsed beside the clock", "date far from time", "half converted, saved as text"],
)
def test_the_parts_of_a_time_are_found_wherever_they_stand(header, first, second):
    assert str(seen(log(header, first, second)).last_time) == "2026-03-14 13:05:00"


def test_a_column_of_zones_tells_the_repeated_hour_apart():
    assert seen(log("Time,Zone,T", "2026-10-25 01:50,BST,1", "2026-10-25 01:00,GMT,1")).interval == 600


def test_milliseconds_may_stand_anywhere():
    content = log("ms,time,T", "0,2026-03-14 09:00:00,1", "500,2026-03-14 09:00:00,1")
    assert seen(content).interval == 0.5


def test_elapsed_time_may_have_thousands_or_a_column_for_each_channel():
    assert seen(log("Time [s];T", "900;20", "960;21", "1.020;22")).last_time == 1020
    assert seen(log("Scan,101(Seconds),101(C)", "1,0.5,20", "2,10.5,21")).last_time == 10.5


def test_dates_that_are_partly_serials_are_refused():
    with pytest.raises(InputError, match="row 2"):
        seen(xlsx(log=[["time", "T"], [46359.5, 1.5], ["13/03/2026 00:00", 2.5], ["13/03/2026 00:01", 2.5]]))


def test_a_repeated_header_may_not_change_a_unit():
    with pytest.raises(InputError, match='line 5: a new header has "°F" in place of "°C"'):
        seen(log("time,a\n,°C", "@,21", "time,a\n,°F", "@,70", "@,71"))


@pytest.mark.parametrize("header", ["time,a (°F)", "time,a\n,ﾟF"])
def test_shift_jis_is_known_by_its_degree_sign_alone(header):
    assert columns(log(header, "@,70").encode("cp932"))["a"].unit == "°F"


def test_a_recorders_name_and_unit_stand_for_both_its_minimum_and_maximum():
    header = ",,Ch.,CH001,\n,,Tag,Flue,\n,,Unit,°F,\nDate,Time,sec,MIN,MAX"
    found = columns(log(header, "2026/03/14,09:00:00,0.000,1.5,2.5"))
    assert [(name, each.unit) for name, each in found.items()] == [("Flue MIN", "°F"), ("Flue MAX", "°F")]


def test_a_shift_and_a_mode_are_no_part_of_the_time():
    assert str(seen(log("time,Shift,Mode,T", "@,PM,WET,1", "@,PM,WET,2")).last_time) == "2026-03-14 09:01:00"


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_header_without_a_cell_over_the_time_never_shifts_the_names(separator):
    with pytest.raises(InputError, match='one name too few, so "a" may be the time'):
        seen(log("a;b", "@;1.5;2.5", "@;1.5;2.5").replace(";", separator))
    assert values(columns(log("time;a", "@;1.5;2.5", "@;1.5;2.5").replace(";", separator))["a"]) == [1.5, 1.5]
