"""One known table, written in each layout, language and form of time that the manual names, in combination."""

import csv
import io
import os
import random
import re
from datetime import UTC, datetime, timedelta

import pytest
from babel.dates import format_datetime

from tests.services.acquisition.reading import timed, xlsx
from thermrig.errors import InputError
from thermrig.messages.plan import ReadingsSource
from thermrig_acquisition.logs import read_logs
from thermrig_acquisition.times.languages import LANGUAGES

CASES = int(os.environ.get("THERMRIG_EXAMPLES", "300"))
ROWS = 24
SENSORS = {"Supply": ("°F", 170.0), "Return": ("°C", 52.0), "Fan": ("kW", 1.5)}
TABLE = {
    name: [round(usual + (row * 7 + len(name)) % 11 / 20 + 0.01, 2) for row in range(ROWS)]
    for name, (_, usual) in SENSORS.items()
}


def plain(*patterns, headings=("Time",)):
    return lambda time, language: dict(zip(headings, (f"{time:{each}}" for each in patterns), strict=True))


def worded(pattern):
    return lambda time, language: {"Time": format_datetime(time, pattern, locale=language)}


def date_and(pattern, date="%Y-%m-%d"):
    return plain(date, pattern, headings=("Date", "Time"))


# Each gives the cells of a time by their headings. Forms without seconds get whole minutes, and the last fractions.
TO_THE_MINUTE = {"hours point minutes": date_and("%H.%M", "%d.%m.%Y"), "only digits": plain("%Y%m%d%H%M")}
TO_THE_SECOND = {
    "ISO": plain("%Y-%m-%dT%H:%M:%S"),
    "UTC": plain("%Y-%m-%dT%H:%M:%SZ"),
    "day first": plain("%d/%m/%Y %H:%M:%S"),
    "month first": plain("%m/%d/%Y %I:%M:%S %p"),
    "hyphens": plain("%Y-%m-%d-%H-%M-%S"),
    "two columns": date_and("%H:%M:%S", "%d.%m.%Y"),
    "twelve hours unmarked": date_and("%I:%M:%S"),
    "AM and PM apart": plain("%Y-%m-%d", "%I:%M:%S", "%p", headings=("Date", "Time", "AM/PM")),
    "seconds apart": plain("%Y-%m-%d %H:%M", "%S", headings=("Time", "Seconds")),
    "six columns": plain(
        *["%Y", "%m", "%d", "%H", "%M", "%S"], headings=("Year", "Month", "Day", "Hour", "Minute", "Second")
    ),
    "month's name": worded("d MMMM y HH:mm:ss"),
    "month's short name": worded("dd-MMM-y HH:mm:ss"),
    "half of the day after": worded("y-MM-dd h:mm:ss a"),
    "half of the day before": worded("y/M/d a h:mm:ss"),
    "Unix": lambda time, _: {"Time": str(int(time.replace(tzinfo=UTC).timestamp()))},
    "serial": lambda time, _: {"Time": (time - datetime(1899, 12, 30)) / timedelta(days=1)},
}
WITH_FRACTIONS = {
    "fraction after a colon": lambda time, _: {"Time": f"{time:%Y-%m-%d %H:%M:%S:%f}"[:-3]},
    "fraction apart": lambda time, _: {"Time": f"{time:%Y-%m-%d %H:%M:%S}", "ms": time.microsecond // 1000},
}
TIME_FORMS = TO_THE_MINUTE | TO_THE_SECOND | WITH_FRACTIONS


def wide(heading=lambda name, unit: [f"{name} [{unit}]"], cells=lambda value, unit: [value], above=(), units_row=False):
    def layout(stamps, chance):
        header = [[*stamps[0], *(cell for name, (unit, _) in SENSORS.items() for cell in heading(name, unit))]]
        header += [[*[""] * len(stamps[0]), *(unit for unit, _ in SENSORS.values())]] * units_row
        body = [
            [*stamp.values(), *(cell for name in SENSORS for cell in cells(TABLE[name][row], SENSORS[name][0]))]
            for row, stamp in enumerate(stamps)
        ]
        return [*above, *header], body

    return layout


def long(headings, tags, value="Value"):
    def layout(stamps, chance):
        points = [(row, name) for row in range(ROWS) for name in SENSORS]
        if chance.random() < 0.5:
            points.sort(key=lambda point: point[1])
        body = [[*stamps[row].values(), *tags(name), TABLE[name][row], SENSORS[name][0]] for row, name in points]
        return [[*stamps[0], *headings, value, "Unit"]], body

    return layout


def with_divisors(stamps, chance):
    header, body = wide(cells=lambda value, unit: [round(value * 100)])(stamps, chance)
    return [*header, ["Divisors", *[""] * (len(stamps[0]) - 1), 100, 100, 100]], body


def numbered_as_r_does(stamps, chance):
    header, body = wide()(stamps, chance)
    return header, [[row + 1, *cells] for row, cells in enumerate(body)]


def with_more_cells(stamps, chance):
    header, body = wide()(stamps, chance)
    return header, [[*cells, "OK", 0] for cells in body]


def with_a_hash(stamps, chance):
    ((first, *others),), body = wide()(stamps, chance)
    return [["# Rig 2"], [f"# {first}", *others]], body


def only_names(name, unit):
    return [name]


LAYOUTS = {
    "units in brackets": wide(),
    "units as suffixes": wide(lambda name, unit: [f"{name}_{unit.lstrip('°')}"]),
    "a row of units": wide(only_names, units_row=True),
    "units in the cells": wide(only_names, lambda value, unit: [(value, unit)]),
    "units after": wide(lambda name, unit: [name, "Unit"], lambda value, unit: [value, unit]),
    "units before": wide(lambda name, unit: ["Unit", name], lambda value, unit: [unit, value]),
    "units above": wide(only_names, above=[*([f"{name}: {unit}"] for name, (unit, _) in SENSORS.items()), []]),
    "divisors": with_divisors,
    "more cells than names": with_more_cells,
    "header as a comment": with_a_hash,
    "row names": numbered_as_r_does,
    "tags": long(["Tag"], lambda name: [name]),
    "identifiers and names": long(["TagId", "TagName"], lambda name: [len(name) * 100 + ord(name[0]), name]),
    "tags under any heading": long(["Wo"], lambda name: [name], value="Zahl"),
    "tags in two columns": long(
        ["_field", "host", "position"], lambda name: ["x" if name == "Fan" else "t", "a", name]
    ),
}
TEXT_ONLY = ("row names",)


def as_text(separator, mark, encoding):
    def cell(content):
        if isinstance(content, tuple):
            return " ".join(map(cell, content))
        return repr(content).replace(".", mark) if isinstance(content, float) else content

    def save(header, body):
        csv.writer(file := io.StringIO(), delimiter=separator).writerows([*map(cell, row)] for row in [*header, *body])
        return file.getvalue().encode(encoding)

    return save


def as_sheets(parts, repeat_header=False):
    def save(header, body):
        body = [[f"{cell[0]} {cell[1]}" if isinstance(cell, tuple) else cell for cell in row] for row in body]
        cut = len(body) // 2 + 1 if parts > 1 else len(body)
        second = {"Two": [*header * repeat_header, *body[cut:]]} if parts > 1 else {}
        return xlsx(One=[*header, *body[:cut]], **second)

    return save


CONTAINERS = {
    "commas": as_text(",", ".", "utf-8"),
    "semicolons": as_text(";", ",", "utf-8-sig"),
    "tabs": as_text("\t", ".", "utf-16"),
    "bars": as_text("|", ",", "utf-8"),
    "a sheet": as_sheets(1),
    "two sheets": as_sheets(2),
    "two sheets with headers": as_sheets(2, repeat_header=True),
}


def case(seed):
    """The log passes one o'clock, as nothing else can show that unmarked times have twelve hours."""
    chance = random.Random(seed)
    form, layout, language = (chance.choice(list(each)) for each in (TIME_FORMS, LAYOUTS, LANGUAGES))
    container = chance.choice(list(CONTAINERS)[:4] if layout in TEXT_ONLY else list(CONTAINERS))
    first = datetime(2026, chance.randint(1, 12), chance.randint(1, 28), chance.choice((0, 12)), 55)
    step = timedelta(seconds=60 if form in TO_THE_MINUTE else 20.25 if form in WITH_FRACTIONS else 20)
    times = [first + row * step for row in range(ROWS)]
    header, body = LAYOUTS[layout]([TIME_FORMS[form](time, language) for time in times], chance)
    body = body[::-1] if chance.random() < 0.2 and layout != "row names" else body
    answers = {
        "date_order": "mdy" if form == "month first" else "dmy",
        "half_of_day": "pm" if first.hour else "am",
        "language": language,
    }
    return CONTAINERS[container](header, body), times, answers, (seed, form, layout, language, container)


def read_with_answers(content, answers):
    """A refusal must name a key, and that key must then settle it."""
    given = {}
    while True:
        try:
            return read_logs("log", content, ReadingsSource(**given))
        except InputError as error:
            asked = [key for key in answers if re.search(rf"\b{key} = ", error.cause) and key not in given]
            if not asked:
                raise
            given[asked[0]] = answers[asked[0]]


def check(seed):
    content, times, answers, which = case(seed)
    logs = read_with_answers(content, answers)
    seconds = [time.replace(tzinfo=UTC).timestamp() for time in times]
    for name, (unit, _) in SENSORS.items():
        found = [(log, each) for log in logs for each in log.columns if name in each.name]
        assert [each.unit for _, each in found] == [unit], which
        ((log, column),) = found
        order = log.stamps.seconds.argsort()
        assert log.stamps.seconds[order].tolist() == pytest.approx(seconds, abs=1e-3, rel=0), which
        assert column.values[order].tolist() == pytest.approx(TABLE[name]), which


def test_the_table_comes_back_or_the_message_names_the_key_that_settles_it():
    for seed in range(CASES):
        check(seed)


@pytest.mark.parametrize("pattern", ["d MMMM y HH:mm:ss", "dd-MMM-y h:mm:ss a"])
def test_no_month_of_any_language_is_taken_for_another(pattern):
    times = [datetime(2026, month, 14, 2 * month - 1) for month in range(1, 13)]
    for language in LANGUAGES:
        content = timed(*(format_datetime(time, pattern, locale=language) for time in times)).encode()
        (log,) = read_with_answers(content, {"language": language})
        assert log.stamps.seconds.tolist() == [time.replace(tzinfo=UTC).timestamp() for time in times], language
