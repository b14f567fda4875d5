"""No input gives a traceback, and what is written is what is read."""

import os
from contextlib import suppress
from datetime import datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.services.acquisition import test_loggers
from tests.services.acquisition.reading import acquired, as_bytes, period, seen, values
from tests.services.acquisition.saved_forms import FORMS
from thermrig.errors import InputError
from thermrig.messages.codec import to_json

NINE = datetime(2026, 3, 2, 9)
HEADER = ["time", "T [°C]", "Gas [m³]"]
SAMPLES = [
    *(as_bytes(each) for name, each in vars(test_loggers).items() if name.isupper() and isinstance(each, str | bytes)),
    *(path.read_bytes() for path in sorted(test_loggers.FILES.glob("[a-z]*"))),
    *(
        save(HEADER, [[NINE + timedelta(minutes=row), 20.5, 1200.0 + row] for row in range(4)])
        for save in FORMS.values()
    ),
]
CELLS = [
    *("", " ", '"', "#", "time", "Date", "ms", "Tag", "Value", "Quality", "Unit", "T [°C]", "°C", "Total", "X_Value"),
    *("0", "1", "-1", "1,234", "1.5", "1e999", "NaN", "46095.5", "1773522307", "9" * 30, "21 °C", "----", "\x00", "é"),
    *("09:00", "25:00:00", "2026-03-02", "02/03/26 9:00 PM", "2026-10-25 01:30", "0000-00-00 00:00", "31 Feb 2026"),
    *("2026-03-02 09:00Z", "2026-03-02 09:00+19:59", "2026-03-02 09:00 IST", "9999-12-31 23:59", "\r", "\n", "\t", ";"),
]
OPTIONS = st.sampled_from(
    [
        "",
        "start = 2026-03-02T09:00:00",
        'timezone = "Europe/London"\nstart = 2026-10-25',
        'time = "Value"\ndecimal = ","',
    ]
)
EXAMPLES = int(os.environ.get("THERMRIG_EXAMPLES", "80"))


def read_or_refuse(content, options):
    with suppress(InputError):
        summary = seen(content)
        assert summary.rows >= 0
        to_json(summary)
    with suppress(InputError):
        for log in acquired(content, options, period("2026-03-02T09:00:00", "2026-03-02T09:05:00")).logs:
            assert len(log.times)
            assert all(len(column.values) == len(log.times) for column in log.columns)


@settings(max_examples=EXAMPLES)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=7), st.sampled_from(",;\t"), OPTIONS)
def test_any_table_is_read_or_refused(rows, separator, options):
    read_or_refuse("\n".join(map(separator.join, rows)), options)


@settings(max_examples=2 * EXAMPLES)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 20, 10_000]), st.sampled_from(CELLS)), max_size=3),
    OPTIONS,
)
def test_any_damaged_file_is_read_or_refused(content, edits, options):
    for where, removed, inserted in edits:
        at = int(where * len(content))
        content = content[:at] + inserted.encode() + content[at + removed :]
    read_or_refuse(content, options)


@settings(max_examples=EXAMPLES)
@given(
    st.lists(st.tuples(st.integers(-80_000, 9_000_000), st.none() | st.integers(0, 99_999)), min_size=1, max_size=8),
    st.sampled_from(sorted(set(FORMS) - {"one tag to a row"})),
)
def test_what_is_written_is_read(readings, form):
    rows = [
        [NINE + timedelta(minutes=at), one / 100, None if two is None else two / 10]
        for at, (one, two) in enumerate(readings)
    ]
    found = acquired(FORMS[form](HEADER, rows), more=period("2026-03-02T09:00:00", "2026-03-02T09:05:00"))
    (log,) = found.logs
    times = [found.clock.wall(time).replace(tzinfo=None) for time in log.times]
    assert [list(row) for row in zip(times, *map(values, log.columns), strict=True)] == rows
    assert [(column.name, column.unit) for column in log.columns] == [("T", "°C"), ("Gas", "m³")]
