"""Files in each logger's layout. All are made up; the expected figures are worked by hand from their cells."""

from pathlib import Path

import pytest

from tests.services.acquisition.reading import acquired, columns, seen, values, wall_times
from thermrig.errors import InputError

FILES = Path(__file__).with_name("logger_files")

YOKOGAWA_RECORDER = """YREC
Measure Data\tVersion 1.01.03
Sampling Interval\t10\ts
Extra Data\tMeas\tMax\tPlusOver\t999999999\tMinusOver\t-999999999
Time Zone\t60
Ch\t0001\t0001\t0002\t0002\tMessage
Ch Id\t\t\t\t\t\x20
Tag\tFlue\tFlue\t\t\t\x20
Unit\t°C\t°C\tkPa\tkPa\t\x20
Type\tMeas\tMeas\tMeas\tMeas\tMessage
Kind\tMin\tMax\tMin\tMax\tCount
Sampling Data
2026/05/14 09:00:00\t60.0\t61.0\t1.0\t1.5\t0
2026/05/14 09:00:10\t61.0\t999999999\t2.0\t2.5\t0
2026/05/14 09:00:20\t62.0\t63.0\t3.0\t3.5\t0
"""
YOKOGAWA_CONVERTED = """"DAQSTANDARD","R9.01"
"Device Type","DX2000"
"Ch. Count",2
"Sampling Interval",0.500,"sec"
"Start Time","2026/05/14","09:00:00",0.000
"Stop Time","2026/05/14","09:00:01",0.000
"Trigger Time","2026/05/14","09:00:01",0.000
"Started by","[ Key In ]"

"Converted Group",1,"-",1
,,"Ch.","CH001","CH002"
,,"Tag","Flue","Return"
,,"Unit","^C","^C"
"Date","Time","sec"
"2026/05/14","09:00:00",0.000,60.5,40.0
"2026/05/14","09:00:00",0.500,+OVER,41.0
"2026/05/14","09:00:01",0.000,61.5,42.0
"""
GRAPHTEC_JAPANESE = """ベンダ,"GRAPHTEC Corporation"
モデル,"GL240"
開始時刻,2026-05-14,09:00:00
終了時刻,2026-05-14,09:00:02
アンプ設定
CH,信号名,入力,レンジ,フィルタ,スパン
CH1,"排気",TEMP,TC_K,Off,2000.0,-200.0,[℃]
CH2,"戻り",TEMP,TC_K,Off,2000.0,-200.0,[℃]
測定値
番号,日付 時間,ms,CH1,CH2,Alarm1-10,AlarmOut
NO.,Time,ms,"ﾟC","℃",A1234567890,A1234
1,2026/05/14 09:00:00,0,+  60.5,+  40.0,LLLLLLLLLL,LLLL
2,2026/05/14 09:00:01,0,BURNOUT,+++++++,LLLLLLLLLL,LLLL
3,2026/05/14 09:00:02,0,+  61.5,+  42.0,LLLLLLLLLL,LLLL
""".encode("cp932")
BENCHVUE = """Address,USB0::0x2A8D::0x5101::0::INSTR
Model,DAQ970A
Start Time,2026-05-14 09:00:00.125
Total Channels,2

Channel,Name,Function,Range,Gain,Offset,Low,High
101,Flue,Temp (Type K),1,1,0,0,1
102,,DC Voltage,10,1,0,0,1

Scan Sweep Time (Sec),Scan Number,101 (°C)- Flue,102 (Vdc)
2026-05-14 09:00:00.125,1,6.05E+01,1.0
2026-05-14 09:00:10.125,2,6.15E+01,1.0
"""
BENCHLINK_TIME_PER_CHANNEL = """Scan,101 (Time stamp),101 <Flue> (C),102 (Time stamp),102 <Return> (C)
1,5/14/2026 09:00:00:016,60.5,5/14/2026 09:00:00:090,40.5
2,5/14/2026 09:00:10:016,61.5,5/14/2026 09:00:10:090,41.5
"""
FLUKE_HYDRA = """Record #,Time,Ch 101 (°C),Ch 102 (°C)
1,05/14/2026 09:00:00.250,6.050000e+01,9.9e+37
2,05/14/2026 09:00:10.250,6.150000e+01,4.0e+01
"""
FLUKE_METER = """FLUKE 289,V1.16
Start Time,Stop Time,Elapsed Time,Interval,Total readings
14/05/2026 09:00:00,14/05/2026 09:00:30,0:00:30,0:00:10,3

Reading,Sample,Start Time,Duration,Max Time,Max,Average,Min Time,Min,Description,Stop Time
1,60.4 °C,14/05/2026 09:00:00,0:00:10.0,14/05/2026 09:00:03,60.9 °C,60.5 °C,14/05/2026 09:00:07,60.1 °C,Interval,14/05/2026 09:00:10
2,OL °C,14/05/2026 09:00:10,0:00:10.0,14/05/2026 09:00:13,OL °C,OL °C,14/05/2026 09:00:17,OL °C,Interval,14/05/2026 09:00:20
3,61.4 °C,14/05/2026 09:00:20,0:00:10.0,14/05/2026 09:00:23,61.9 °C,61.5 °C,14/05/2026 09:00:27,61.1 °C,Interval,14/05/2026 09:00:30
"""  # noqa: E501
PICOLOG_5 = "Time\tFlue\tReturn\nSeconds\t°C\t°C\n\n0\t60.5\t40\n10\t61.5\t41\n".encode("cp1252")
PICOLOG_6 = '"","Flue Ave. (C)"\n"2026-05-14T09:00:00+01:00","60.5"\n"2026-05-14T09:00:01+01:00","61.5"\n'
HOBOWARE = """\ufeff"Plot Title: Rig 2"
"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 11, SEN S/N: 11, LBL: Flue)","Temp, °F (LGR S/N: 11, SEN S/N: 12, LBL: Room)","Stopped (LGR S/N: 11)"
1,05/14/26 11:59:00 AM,,,Logged
2,05/14/26 12:00:00 PM,60.5,70.0
3,05/14/26 01:00:00 PM,61.5,-888.88,
"""  # noqa: E501
HOBOCONNECT = """#,Date-Time (EDT),"Ch: 1 - Temperature   (°C)","RH , %",Button Down,End of File
1,05/14/2026 09:00:00,60.5,40.1,,
2,05/14/2026 09:00:31,,,Logged,
3,05/14/2026 09:01:00,61.5,40.3,,Logged
"""
OKOFEN = "Datum ;Zeit ;AT [°C];PE1 KT[°C];PE1 Status;\r\n06.12.2025;00:03:22;-1,5;60,5;99;\r\n06.12.2025;00:04:22;-1,6;61,5;99;\r\n"  # noqa: E501
TINYTAG = """,Time,1,2
S/N,,100,100
Type,,TGU-4500,TGU-4500
Property,,Temperature,Humidity
1,2026-05-14 09:00:00,60.500 °C,53.4 %RH
2,2026-05-14 09:30:00,61.500 °C,53.4 %RH
"""
BMS_TREND = "Timestamp,P1_[Flue 1][P1] [Synchronized@1800](°C)\n14-May-26 12:30:00 am,60.5\n14-May-26 1:00:00 pm,61.5"
NIAGARA = """Timestamp,Trend Flags,Status,Value (°F)
14-May-26 9:00:00 AM EDT,{start},{ok},60.5 °F
14-May-26 9:15:00 AM EDT,{ },{down},0.0 °F
14-May-26 9:30:00 AM EDT,{ },{ok},61.5 °F
"""
WINCC_TREND = """"Flue Time";"Flue ValueY";"Return Time";"Return ValueY"
14.05.2026 09:00:00;60,5;14.05.2026 09:00:01;40
14.05.2026 09:00:10;61,5;14.05.2026 09:00:11;41
;;14.05.2026 09:00:21;42
"""
PI_EXPORT = r"""Tag,Timestamp,Value,UOM,Questionable
\\PI\Flue,14-May-2026 09:00:00,60.5,deg C,False
\\PI\Flue,14-May-2026 09:00:07,I/O Timeout,deg C,False
\\PI\Flue,14-May-2026 09:01:40,12,deg C,True
\\PI\Flue,14-May-2026 09:02:00,61.5,deg C,False
\\PI\Pump,14-May-2026 09:00:00,Running,,False
"""
PI_DATALINK = "Flue,,,Return,\n14-May-26 09:00:00,60.5,,14-May-26 09:00:03,40\n14-May-26 09:00:09,61.5,,,\n"
TOA5_WITH_TIME_OF_MAXIMUM = """"TOA5","Rig"
"TIMESTAMP","RECORD","T_Max","T_TMx","T(1)","T(2)"
"TS","RN","C","","C","C"
"","","Max","TMx","Avg","Avg"
"2026-05-14 23:59:00",0,62.0,"2026-05-14 23:58:10",60.5,-7999
"2026-05-14 24:00:00",1,62.0,"2026-05-14 23:59:10",61.5,"INF"
"""
GROUPED = ",Water,,Air,\nTime,In,Out,In,Out\nyyyy-mm-dd hh:mm,deg,deg,grad,grad\n2026-05-14 09:00,1,2,3,4\n"
SUMMARY_ABOVE = """Started,Stopped,Scans
2026-05-14 09:00:00,2026-05-14 09:01:00,2

Time,Flue [°C],Return [°C]
2026-05-14 09:00:00,60.5,40
2026-05-14 09:01:00,61.5,41
"""
LVM_START = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\nDate\t2026/05/14\n***End_of_Header***\t\n"


def lvm_segment(time, rows, names="X_Value\tFlue\tComment", units="Deg C"):
    settings = {"Samples": 2, "Date": "2026/05/14", "Time": time, "Y_Unit_Label": units, "X0": "0.0", "Delta_X": "0.5"}
    lines = [
        f"{key}\t{value}\t\t{value}" if "\t" not in str(value) else f"{key}\t{value}" for key, value in settings.items()
    ]
    return "\n".join(["\t", *lines, "***End_of_Header***", names, *rows, ""])


@pytest.mark.parametrize(
    ("content", "rows", "first", "name", "unit", "count", "mean"),
    [
        ("benchlink.csv", 6, "2026-05-14 09:00:02.250000", "102 <Flow>", "°C", 4, 61.625),
        ("toa5.dat", 6, "2026-05-14 23:56:00", "Hot_Avg", "°F", 5, 61.6),
        ("picolog.csv", 6, "86397.0", "Flue Ave.", "°C", 6, 61.5),
        ("graphtec.csv", 6, "2026-05-14 09:00:00", "CH1", "°C", 6, 0.1),
        ("wincc-semicolon.csv", 6, "2026-06-05 07:58:00", "TT1", None, 5, 61.4),
        (YOKOGAWA_RECORDER, 3, "2026-05-14 09:00:00", "Flue Max", "°C", 2, 62),
        (YOKOGAWA_RECORDER, 3, "2026-05-14 09:00:00", "0002 Min", "kPa", 3, 2),
        (YOKOGAWA_CONVERTED, 3, "2026-05-14 09:00:00", "Flue", "°C", 2, 61),
        (GRAPHTEC_JAPANESE, 3, "2026-05-14 09:00:00", "CH1", "°C", 2, 61),
        (BENCHVUE, 2, "2026-05-14 09:00:00.125000", "101- Flue", "°C", 2, 61),
        (BENCHLINK_TIME_PER_CHANNEL, 2, "2026-05-14 09:00:00.016000", "102 <Return>", "°C", 2, 41),
        (FLUKE_HYDRA, 2, "2026-05-14 09:00:00.250000", "Ch 102", "°C", 1, 40),
        (FLUKE_METER, 3, "2026-05-14 09:00:00", "Average", "°C", 2, 61),
        (PICOLOG_5, 2, "0.0", "Flue", "°C", 2, 61),
        (PICOLOG_6, 2, "2026-05-14 09:00:00+01:00", "Flue Ave.", "°C", 2, 61),
        (HOBOWARE, 3, "2026-05-14 11:59:00-05:00", "Temp Room", "°F", 1, 70),
        (HOBOCONNECT, 3, "2026-05-14 09:00:00-04:00", "Ch: 1 - Temperature", "°C", 2, 61),
        (HOBOCONNECT, 3, "2026-05-14 09:00:00-04:00", "RH", "%", 2, 40.2),
        (OKOFEN.encode("cp1252"), 2, "2025-12-06 00:03:22", "PE1 KT", "°C", 2, 61),
        (TINYTAG, 2, "2026-05-14 09:00:00", "Temperature", "°C", 2, 61),
        (BMS_TREND, 2, "2026-05-14 00:30:00", "P1_[Flue 1][P1] [Synchronized@1800]", "°C", 2, 61),
        (NIAGARA, 3, "2026-05-14 09:00:00-04:00", "Value", "°F", 2, 61),
        (WINCC_TREND, 3, "2026-05-14 09:00:00", "Return ValueY", None, 3, 41),
        (PI_DATALINK, 2, "2026-05-14 09:00:00", "Flue", None, 2, 61),
        (TOA5_WITH_TIME_OF_MAXIMUM, 2, "2026-05-14 23:59:00", "T(1)", "°C", 2, 61),
        (GROUPED, 1, "2026-05-14 09:00:00", "Out Air", "grad", 1, 4),
        (SUMMARY_ABOVE, 2, "2026-05-14 09:00:00", "Flue", "°C", 2, 61),
        (PI_EXPORT, 4, "2026-05-14 09:00:00", r"\\PI\Flue", "°C", 2, 61),
    ],
    ids=lambda each: str(each)[:12],
)
def test_reads_each_loggers_layout(content, rows, first, name, unit, count, mean):
    summary = seen((FILES / content).read_bytes() if len(content) < 20 else content)
    column = {each.name: each for each in summary.columns}[name]
    assert (summary.rows, str(summary.first_time), column.unit, column.count) == (rows, first, unit, count)
    assert column.mean == pytest.approx(mean)


def test_benchlinks_settings_and_list_of_channels_are_no_part_of_its_header():
    summary = seen((FILES / "benchlink.csv").read_bytes())
    assert (summary.columns[0].name, summary.columns[0].unit, summary.columns[0].aliases) == ("Scan", None, ())
    assert "lines 1 to 10 went unused" in summary.assumptions[0]


def test_parts_of_a_second_in_a_column_of_their_own_belong_to_the_time():
    assert seen(YOKOGAWA_CONVERTED).interval == seen((FILES / "graphtec.csv").read_bytes()).interval == 0.5


@pytest.mark.parametrize(
    ("content", "name", "alias"),
    [
        (BENCHVUE, "101- Flue", "Flue"),
        (BENCHLINK_TIME_PER_CHANNEL, "101 <Flue>", "101"),
        (GRAPHTEC_JAPANESE, "CH2", "戻り"),
        (YOKOGAWA_CONVERTED, "Return", "CH002"),
        (HOBOWARE, "Temp Flue", "Flue"),
        (PI_EXPORT, r"\\PI\Flue", "Flue"),
    ],
    ids=lambda each: str(each)[:12],
)
def test_a_channel_answers_to_its_number_and_to_its_label(content, name, alias):
    assert alias in columns(content)[name].aliases


def test_a_tag_with_uneven_times_is_held_and_one_with_even_times_is_not():
    assert columns(PI_EXPORT)[r"\\PI\Flue"].on_change
    assert not columns((FILES / "wincc-semicolon.csv").read_bytes())["TT1"].on_change
    assert "held until the next" in " ".join(seen(PI_EXPORT).assumptions)


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Quality", "Good", "Bad_NotConnected"),
        ("Quality", "Good", "Uncertain"),
        ("Quality", "192", "0"),
        ("Quality", "216", "64"),
        ("StatusCode", "0", "2147483648"),
        ("Quality", "100", "0"),
        ("Validity", "1", "2"),
        ("Status", "OK", "Comm lost"),
    ],
)
def test_a_reading_of_bad_quality_is_dropped_with_the_reason(heading, good, bad):
    rows = [f"T1,2026-05-14 09:0{row}:00,{60 + row},{code}" for row, code in enumerate((good, bad, good))]
    column = columns("\n".join([f"TagName,DateTime,Value,{heading}", *rows]))["T1"]
    assert values(column) == [60, None, 62]
    assert [(each.kind, each.rows.tolist()) for each in column.dropped] == [("bad_quality", [1])]


def test_a_wide_export_may_give_each_tag_its_quality():
    log = "time,T1,T1 Quality,T2\n2026-05-14 09:00,60,192,1\n2026-05-14 09:01,0,24,2\n"
    assert (values(columns(log)["T1"]), values(columns(log)["T2"])) == ([60, None], [1, 2])


@pytest.mark.parametrize("x", [("", ""), ("0.0", "0.5")], ids=["no X column", "X begins again"])
def test_labview_segments_follow_each_other_by_their_start_times(x):
    segments = [
        lvm_segment("09:00:00.0", [f"{x[0]}\t60", f"{x[1]}\t61"]),
        lvm_segment("09:00:10.0", [f"{x[0]}\t62", f"{x[1]}\t63\ta remark"]),
    ]
    readings = acquired(LVM_START + "".join(segments))
    assert [time[17:21] for time in wall_times(readings)] == ["00", "00.5", "10", "10.5"]
    assert wall_times(readings)[0] == "2026-05-14 09:00:00"
    assert [(each.name, each.unit, values(each)) for each in readings.logs[0].columns] == [
        ("Flue", "°C", [60, 61, 62, 63])
    ]


def test_labview_channels_may_each_have_their_own_x_column():
    rows = ["0\t60\t0\t1.5", "1\t61\t2\t2.5", "2\t62\t\t"]
    segment = lvm_segment("09:00:00", rows, "X_Value\tFlue\tX_Value\tFan\tComment", "°C\t\tkW")
    flue, fan = acquired(LVM_START + segment).logs
    assert ((flue.times - flue.times[0]).tolist(), (fan.times - flue.times[0]).tolist()) == ([0, 1, 2], [0, 2])
    assert (fan.columns[0].unit, values(fan.columns[0])) == ("kW", [1.5, 2.5])


def test_a_logger_that_starts_again_may_repeat_its_header_but_not_change_it():
    first = "time,A,B\n2026-05-14 09:00,1,2\n2026-05-14 09:01,1,2\n"
    assert values(columns(first + "time,A,B\n2026-05-14 09:05,3,4\n")["B"]) == [2, 2, 4]
    with pytest.raises(InputError, match='line 4: a new header has "B" in place of "A"'):
        seen(first + "time,B,A\n2026-05-14 09:05,4,3\n")


def test_a_labview_channel_without_a_start_takes_its_neighbours():
    segment = lvm_segment("09:00:00\t19:00:00", ["0\t60\t1.5"], "X_Value\tFlue\tFan\tComment", "°C\tkW")
    readings = acquired(LVM_START + segment.replace("2026/05/14\t\t2026/05/14", "2026/05/14\t1903/12/31"))
    assert [len(log.columns) for log in readings.logs] == [2]
    assert wall_times(readings) == ["2026-05-14 09:00:00"]
