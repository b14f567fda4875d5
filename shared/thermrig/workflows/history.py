"""A run's audit trail, with what happened to it in other installations."""

from datetime import datetime

from msgspec.structs import replace

from thermrig.messages.codec import Record, decode
from thermrig.messages.run import Event, History
from thermrig.store.lab import Lab
from thermrig.wording.verdicts import verdict_line


class Step(Record, frozen=True, kw_only=True):
    """An event as people read it."""

    at: datetime
    by: str
    event: str
    note: str


async def whole_history(lab: Lab, run_id: str) -> list[Event]:
    """Oldest first. The events that an import brought stand just before it."""
    events: list[Event] = []
    for event in await lab.runs.history(run_id):
        if event.earlier:
            events += decode(await lab.blobs.get(event.earlier), History).events
        events.append(replace(event, earlier=""))
    return events


async def steps(lab: Lab, run_id: str) -> list[Step]:
    events = await whole_history(lab, run_id)
    calculation = next((event for event in events if event.kind == "calculated"), None)
    return [
        Step(
            at=event.at,
            by=event.by,
            # The event that sets reporting to work is the same one each time, but only the first is a calculation.
            event="render-requested" if event.kind == "calculated" and event is not calculation else event.kind,
            note=event.note or _note(event, event is calculation),
        )
        for event in events
    ]


def _note(event: Event, is_calculation: bool) -> str:
    run = event.run
    if is_calculation and run.verdict:
        return f"Verdict {verdict_line(run.verdict, run.caveats).short}, by {run.standard} {run.plugin_version}"
    return str(run.failure) if event.kind == "failed" else ""
