"""Short ways to read a made-up file."""

import io
from datetime import datetime

import numpy as np
import openpyxl

from tests.support import kettle
from thermrig.messages.plan import ReadingsSource
from thermrig.plan.parse import PlanText, parse_plan
from thermrig_acquisition.acquire import acquire
from thermrig_acquisition.logs import read_logs
from thermrig_acquisition.summarise import summarise


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def seen(content, **options):
    return summarise("log", as_bytes(content), ReadingsSource(**options))


def columns(content, **options):
    logs = read_logs("log", as_bytes(content), ReadingsSource(**options))
    return {column.name: column for log in logs for column in log.columns}


def values(column):
    return [None if np.isnan(value) else value for value in column.values.tolist()]


def acquired(files, readings="", more=""):
    files = files if isinstance(files, dict) else {"log": files}
    plan = f'standard = "kettle"\n[kettle]\nrated_power = 2\n[readings]\nfiles = {list(files)}\n{readings}\n{more}'
    parsed = parse_plan(PlanText("plan.toml", plan.encode()), kettle.PLUGIN.description)
    return acquire(parsed, {name: as_bytes(content) for name, content in files.items()})


def wall_times(readings, log=0):
    return [readings.clock.wall(time).isoformat(" ") for time in readings.logs[log].times]


def period(start, end, name="boil"):
    return f'[[periods]]\nname = "{name}"\nstart = {start}\nend = {end}\n'


def timed(*times, heading="time"):
    """A log with these cells in its time column."""
    return f"{heading};T [°C]\n" + "".join(f"{time};{20.5 + row}\n" for row, time in enumerate(times))


def minutely(*cells, separator=";", heading="T"):
    """A log with these cells in its one column of readings."""
    rows = (f"{datetime(2026, 3, 2, 9, minute)}{separator}{cell}\n" for minute, cell in enumerate(cells))
    return f"time{separator}{heading}\n" + "".join(rows)


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
