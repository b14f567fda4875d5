"""Which runs and reports relied on an instrument. The answer comes from each run's own plan and result."""

import asyncio
from datetime import date
from itertools import chain

from thermrig.messages.codec import Record
from thermrig.messages.plan import DatedCalibration, Instrument
from thermrig.messages.result import Verdict
from thermrig.messages.run import Run
from thermrig.plan.instruments import instruments_named
from thermrig.plan.schema import values_at
from thermrig.store.lab import Lab
from thermrig.text.letter_case import folded

_AT_ONCE = 16
_MOST_REMEMBERED = 200_000
# By a plan's SHA-256, so an entry never goes out of date.
_named_in_plan: dict[str, tuple[tuple[str, str], ...]] = {}


class InstrumentUse(Record, frozen=True, kw_only=True):
    """One run. `certificates` are those that it applied, and `superseded` has the successor of each amended report.

    It is `suspect` if the calibration before the test, or the one after it, has failed.
    """

    run_id: str
    title: str
    customer: str
    first_day: date
    last_day: date
    verdict: Verdict
    quantities: tuple[str, ...]
    certificates: tuple[str, ...]
    reports: tuple[str, ...]
    superseded: dict[str, str]
    suspect: bool


async def uses_of(
    lab: Lab, instrument: Instrument, since: date | None = None, until: date | None = None
) -> list[InstrumentUse]:
    """The runs with a period between those days, both included. The latest test is first."""
    runs, uses = [run for run in await lab.runs.all() if run.result], list[InstrumentUse]()
    for first in range(0, len(runs), _AT_ONCE):
        found = await asyncio.gather(*(use_in(lab, run, instrument) for run in runs[first : first + _AT_ONCE]))
        uses += filter(None, found)
    within = (each for each in uses if each.last_day >= (since or date.min) and each.first_day <= (until or date.max))
    return sorted(within, key=lambda each: each.last_day, reverse=True)


async def use_in(lab: Lab, run: Run, instrument: Instrument) -> InstrumentUse | None:
    names = {folded(instrument.id), folded(instrument.serial_number)}
    quantities = {quantity for quantity, name in await _named_in(lab, run) if name in names}
    if not quantities:
        return None
    result = await lab.result_of(run)
    # A column that a constant overrides is not among these.
    channels = [each for each in result.channels if each.quantity in quantities]
    if not channels:
        return None
    days = [moment.date() for period in result.periods for moment in (period.start, period.end)]
    first, last = min(days, default=run.submitted_at.date()), max(days, default=run.submitted_at.date())
    applied = (each.calibration for each in channels if each.calibration)
    own = (each.certificate for each in applied if names.intersection(map(folded, each.instrument.split(", ")[:1])))
    return InstrumentUse(
        run_id=run.id,
        title=result.title,
        customer=result.report.customer,
        first_day=first,
        last_day=last,
        verdict=result.verdict,
        quantities=tuple(dict.fromkeys(each.label for each in channels)),
        certificates=tuple(filter(None, dict.fromkeys(own))),
        reports=run.issued,
        superseded=run.superseded,
        suspect=any(each and each.failed for day in (first, last) for each in _around(instrument, day)),
    )


def _around(instrument: Instrument, day: date) -> tuple[DatedCalibration | None, DatedCalibration | None]:
    return instrument.calibration_on(day), instrument.calibration_after(day)


async def _named_in(lab: Lab, run: Run) -> tuple[tuple[str, str], ...]:
    """A plan with a calibration of its own may name the instrument there, as plans did before the register."""
    if (named := _named_in_plan.get(run.plan)) is None:
        document = (await lab.plan_of(run)).document()
        written = (
            (quantity, str(name))
            for quantity, entry in document.get("channels", {}).items()
            for name in values_at(entry, ["calibration", "instrument"])
        )
        named = tuple(
            (quantity, folded(name)) for quantity, name in chain(instruments_named(document), written) if name
        )
        if len(_named_in_plan) < _MOST_REMEMBERED:
            _named_in_plan[run.plan] = named
    return named
