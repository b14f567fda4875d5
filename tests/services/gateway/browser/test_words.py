"""The console's numbers and times, held to those of the reports."""

import random
import re
from datetime import UTC, datetime
from typing import get_args

import msgspec

from tests.support.processes import ROOT
from thermrig.messages.clock import Clock, ClockChange
from thermrig.messages.result import Uncertainty, Value
from thermrig.result import Verdict
from thermrig.wording import figures

CONSOLE = ROOT / "services" / "thermrig_gateway" / "console"
AUTUMN_CHANGE = datetime(2026, 10, 25, 1, tzinfo=UTC).timestamp()


def called(console, module, function, calls):
    script = "async ([module, name, calls]) => { const all = await import(module); return calls.map((each) => all[name](...each)); }"  # noqa: E501
    return console.page.evaluate(
        script, [f"/console/{module}", function, msgspec.json.decode(msgspec.json.encode(calls))]
    )


def test_figures_times_and_verdicts_read_as_in_the_report(console):
    chance = random.Random(1)
    amounts = [0, 0.285, -0.285, 1.005, -0.0004, 9.9996, 0.0996, 0.125, 995, 100, 1e15, 2.5e-14]
    amounts += [round(chance.uniform(-10, 10), chance.randint(1, 6)) * 10 ** chance.randint(-6, 6) for _ in range(300)]
    values = [
        Value(value=amount, unit="", label="", decimals=decimals, uncertainty=uncertainty)
        for amount in amounts
        for decimals in (None, 0, 2)
        for spread in [abs(chance.choice(amounts))]
        for uncertainty in (
            None,
            Uncertainty(expanded=spread),
            Uncertainty(expanded=spread, left_out=("Meter",), known=chance.random() < 0.8),
        )
    ]
    shown = called(console, "words/figures.js", "rounded", [[each] for each in values])
    assert shown == [list(figures.rounded(each)) for each in values]

    changes = (ClockChange(at=0, offset=7200), ClockChange(at=AUTUMN_CHANGE, offset=3600))
    clocks = (Clock(), Clock(zone="Europe/London"), Clock(zone="America/St_Johns"), Clock(changes=changes))
    moments = [(clock, AUTUMN_CHANGE + 1800 * step) for clock in clocks for step in range(-4, 5)]
    assert called(console, "words/times.js", "wallText", moments) == [clock.text(time) for clock, time in moments]
    written = called(console, "words/times.js", "planMoment", moments)
    for (clock, time), text in zip(moments, written, strict=True):
        assert clock.seconds(datetime.fromisoformat(text)) == time

    # This browser's clock goes forward at 01:00 that night. A log's clock without a zone does not.
    night = [{"name": "night", "start": "2026-03-29T00:30:00", "end": "2026-03-29T03:00:00"}]
    script = "async (periods) => (await import('/console/ui/blocks.js')).periodTable('', periods).textContent"
    assert console.page.evaluate(script, night).endswith("2 h 30 min")

    words = console.page.evaluate(
        "import('/console/ui/badges.js').then(({ VERDICTS, STATUSES }) => [VERDICTS, STATUSES])"
    )
    assert set(words[0]) == set(get_args(Verdict))
    assert {name: each["word"] for name, each in words[1].items()} == figures.STATUS_WORDS


def test_no_script_turns_text_into_markup_and_no_file_names_another_host():
    files = [path for path in CONSOLE.rglob("*") if path.is_file()]
    assert files
    forbidden = re.compile(
        r"innerHTML|outerHTML|insertAdjacentHTML|DOMParser|document\.write|https?://(?!www\.w3\.org)"
    )
    assert [path.name for path in files if forbidden.search(path.read_text(encoding="utf-8"))] == []
