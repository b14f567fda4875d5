"""Layouts that public repositories show. The rows are made up: the probed column holds 60.5, 61.5 and 62.5."""

import pytest

from tests.services.acquisition.reading import seen


def rows(header, *templates, footer=""):
    """Each template is written for three minutes, `m`, with the probed reading as `v`, `c` (comma) or `t` (tenths)."""
    lines = (
        template.format(n=m + 1, m=m, v=60.5 + m, c=f"{60 + m},5", t=605 + 10 * m, unix=1773478800 + 60 * m)
        for m in range(3)
        for template in templates
    )
    return header + "".join(f"{line}\n" for line in lines) + footer


NINE = "2026-03-14 09:00:00"
# The content, the probed column, its unit and the first time.
LAYOUTS = {
    "NIBE heat pump": (
        rows("Divisors\t\t1\t10\t100\nDate\tTime\tversion\tBT2\tTot.Int.Add\n", "2026-03-14\t09:0{m}:00\t7\t{t}\t300"),
        *("BT2", None, NINE),
    ),
    "iButton": (
        rows(
            "1-Wire/iButton Part Number: DS1921G-F5\nMission Start:  Sat Mar 14 09:00:00 CLT 2026\n"
            "Sample Rate:  Every 1 minute(s)\nHigh Temperature Alarm:  80 °C\n\nDate/Time,Unit,Value\n",
            "14/03/26 9:0{m}:00 AM,F,{v}",
        ),
        *("Value", "°F", NINE),
    ),
    "Lascar EasyLog": (
        rows("Rig,Time,Celsius(°C),Humidity(%rh),Serial Number\n", "{n},2026-03-14 09:0{m}:00,{v},40.5").replace(
            "40.5", "40.5,010012345", 1
        ),
        *("Celsius", "°C", NINE),
    ),
    "Sensor.Community": (
        rows(
            "sensor_id;sensor_type;location;lat;lon;timestamp;temperature;humidity\n",
            "11;DHT22;56;49.857;8.646;2026-03-14T09:0{m}:00;{v};68.90",
            "12;DHT22;57;49.861;8.650;2026-03-14T09:0{m}:19;11.1{m};70.10",
        ),
        *("sensor_id 11 temperature", None, NINE),
    ),
    "sensors.AFRICA": (
        rows(
            "sensor_id;sensor_type;location;lat;lon;timestamp;value_type;value\n",
            "11;DHT22;56;1.250;36.800;2026-03-14T09:0{m}:00;temperature;{v}",
            "11;DHT22;56;1.250;36.800;2026-03-14T09:0{m}:00;humidity;40.{m}",
            "12;DHT22;57;1.260;36.900;2026-03-14T09:0{m}:07;temperature;20.{m}",
            "12;DHT22;57;1.260;36.900;2026-03-14T09:0{m}:07;humidity;50.{m}",
        ),
        *("sensor_id 11 temperature", None, NINE),
    ),
    "rtl_433": (
        rows(
            "time,msg,codes,model,id,channel,battery_ok,temperature_F,humidity,pressure_hPa\n",
            "2026-03-14 09:0{m}:00,,,Nexus-TH,7,1,1,{v},40,",
            "2026-03-14 09:0{m}:21,,,Nexus-TH,93,2,1,33.{m},80,",
        ),
        *("id 7 temperature_F", "°F", NINE),
    ),
    "NDBC buoy": (
        rows(
            "#YY  MM DD hh mm WDIR WSPD  WVHT   PRES  ATMP\n#yr  mo dy hr mn degT m/s      m    hPa  degC\n",
            "2026 03 14 09 0{m} 270  3.0    MM 1011.9  {v}",
        ),
        *("ATMP", "°C", NINE),
    ),
    "DWD": (
        rows("STATIONS_ID;MESS_DATUM;QN;TT_10;RF_10;eor\n", "         44;20260314090{m};    3;  {v};  80.0;eor"),
        *("TT_10", None, NINE),
    ),
    "DWD, hourly": (
        rows("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n", "44;202603141{m};3;{v};-999;eor"),
        *("TT_TU", None, "2026-03-14 10:00:00"),
    ),
    "TOMST": (rows("", "{n};2026.03.14 09:0{m};4;{c};-200;-200;65336;204;0;"), "column 4", None, NINE),
    "EMS Brno": (
        rows("DATE TIME;1. PAR [umol/m2,sec];2. Temperature [oC];\n", "2026-03-14 09:0{m}:00;0;{c};"),
        *("2. Temperature", "°C", NINE),
    ),
    "myClim": (
        rows(
            '"","datetime","locality_id","sensor_name","value"\n',
            '"{n}1",2026-03-14 09:0{m}:00,"17","Temp",{v}',
            '"{n}2",2026-03-14 09:0{m}:00,"17","Wind",0',
        ),
        *("Temp", None, NINE),
    ),
    "CAMS": (
        rows(
            "# Date begin (ISO 8601): 2026-03-14T00:00:00.0\n# Altitude (m): 39.00\n#\n# Observation period;TOA;sza\n",
            "2026-03-14T09:0{m}:00.0/2026-03-14T09:0{n}:00.0;{v};35.0308",
        ),
        *("TOA", None, NINE),
    ),
    "PVGIS": (
        rows(
            "Elevation (m): 18.0\nmonth,year\n1,2014\n2,2019\ntime(UTC),T2m,RH,G(h),SP\n",
            "20260314:090{m},{v},71.57,0.0,82144.0",
            footer="\nT2m: 2-m air temperature (degree Celsius)\n",
        ),
        *("T2m", None, NINE),
    ),
    "SMA Sunny Explorer": (
        rows(
            ";SN: 21;SN: 21;SN: 22;SN: 22\n;SB 4000;SB 4000;SB 4000;SB 4000\n;21;21;22;22\n"
            ";Gesamtertrag;Leistung;Gesamtertrag;Leistung\n;Counter;Analog;Counter;Analog\n"
            "dd.MM.yyyy HH:mm:ss;kWh;kW;kWh;kW\n",
            "14.03.2026 09:0{m}:00; 70860,938; 0,000; 70212,784; {c}00",
        ),
        *("Leistung SN: 22", "kW", NINE),
    ),
    "Artisan": (
        rows(
            "Date:14.03.2026\tUnit:F\tCHARGE:\tTP:\tTime:09:00\nTime1\tTime2\tET\tBT\tEvent\n",
            "00:0{m}\t\t200.1\t{v}\t",
        ),
        *("BT", "°F", "0.0"),
    ),
    "Solinst": (
        rows(
            "Serial_number:\n2088021\nLocation:\nTank\nLEVEL\nUNIT: kPa\nTEMPERATURE\nUNIT: °F\n"
            "Date,Time,ms,LEVEL,TEMPERATURE\n",
            "2026/03/14,09:0{m}:00,0,96.6816,{v}",
        ),
        *("TEMPERATURE", "°F", NINE),
    ),
    "ThingSpeak": (
        rows("created_at,entry_id,field1,field2,status\n", "2026-03-14 09:0{m}:00 UTC,11{m},{v},12.000000,"),
        *("field1", None, NINE),
    ),
    "InfluxDB 1": (
        rows(
            "name,tags,time,mean\n",
            'boiler,"host=a,side=flow",{unix}000000000,{v}',
            'boiler,"host=a,side=return",{unix}000000000,40.{m}',
        ),
        *("host=a,side=flow mean", None, NINE),
    ),
    "UCI household power": (
        rows(
            "Date;Time;Global_active_power;Voltage\n",
            "14/3/2026;09:0{m}:00;{v}00;234.840",
            footer="14/3/2026;09:03:00;?;?\n",
        ),
        *("Global_active_power", None, NINE),
    ),
    "R's write.table": (
        rows('"date","Temperature","Humidity"\n', '"14{m}","2026-03-14 09:0{m}:00",{v},27.272'),
        *("Temperature", None, NINE),
    ),
    "Intel lab": (
        rows(
            "date time epoch moteid temperature humidity\n",
            "2026-03-14 09:0{m}:00.0 {n} 1 {v} 37.0933",
            "2026-03-14 09:0{m}:16.33393 {n} 2 19.30{m} 38.4629",
        ),
        *("moteid 1 temperature", None, NINE),
    ),
    "USGS": (
        rows(
            "# Data for one site\n#\nagency_cd\tsite_no\tdatetime\ttz_cd\t12_00010\t12_00010_cd\n"
            "5s\t15s\t20d\t6s\t14n\t10s\n",
            "USGS\t01646500\t2026-03-14 09:0{m}\tEST\t{v}\tA",
        ),
        *("12_00010", None, NINE),
    ),
    "JMA": (
        rows(
            "ダウンロードした時刻：2026/07/20 12:31:33\n\n"
            ",東京,東京,東京\n年月日時,気温(℃),気温(℃),気温(℃)\n,,品質情報,均質番号\n",
            "2026/3/14 9:0{m}:00,{v},8,1",
        ).encode("cp932"),
        *("気温", "°C", NINE),
    ),
    "Aranet": (
        rows("Time(dd/mm/yyyy),Carbon dioxide(ppm),Temperature(°F)\n", '04/03/2026 09:0{m}:00,"721","{v}"'),
        *("Temperature", "°F", "2026-03-04 09:00:00"),
    ),
    "T&D": (
        rows(
            '"Date/Time","Date/Time","No.1","No.2"\n"Date/Time","Date/Time","TR Ch.1","TR Ch.2"\n"","","°C","%"\n',
            '"2026-03-14 09:0{m}:00","46095.37{m}","{v}","30.3"',
        ),
        *("TR Ch.1", "°C", NINE),
    ),
}


@pytest.mark.parametrize(("content", "name", "unit", "first"), LAYOUTS.values(), ids=LAYOUTS)
def test_reads_the_layout(content, name, unit, first):
    summary = seen(content)
    (column,) = [each for each in summary.columns if each.name == name]
    assert (column.unit, column.count, column.mean) == (unit, 3, pytest.approx(61.5))
    assert str(summary.first_time).startswith(first)
