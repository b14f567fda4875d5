"""A run as the API shows it."""

from collections.abc import Sequence
from datetime import datetime

from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.result import Verdict
from thermrig.messages.review import Review
from thermrig.messages.run import Caveats, DaysOfTest, Run, State
from thermrig.store.instances import RunWait
from thermrig.store.lab import Lab
from thermrig.wording.verdicts import VerdictLine, verdict_line
from thermrig_gateway.faults import Fault, fault_of


class RunView(Record, frozen=True, kw_only=True):
    """`files` has the SHA-256 of each file by name, and `reports` the names of the draft report's files.

    `error` is why it failed; with `bad_input`, the user can mend that. `superseded` has, by number, the report that
    replaced an issued one. With `held_up`, what it is `waiting_for` needs someone's attention.
    `caveats` count what qualifies the verdict, and `verdict_line` says both in words.
    """

    run_id: str
    title: str
    particulars: dict[str, str]
    standard: str
    plugin_version: str
    tested: DaysOfTest | None
    submitted_at: datetime
    submitted_by: str
    state: State
    ended: bool
    waiting_for: str | None
    held_up: bool
    verdict: Verdict | None
    caveats: Caveats | None
    verdict_line: VerdictLine | None
    error: Fault | None
    bad_input: bool
    files: dict[str, str]
    reports: list[str]
    issued: list[str]
    superseded: dict[str, str]
    review: Review | None


async def run_view(lab: Lab, run: Run) -> RunView:
    return (await run_views(lab, [run]))[0]


async def run_views(lab: Lab, runs: Sequence[Run]) -> list[RunView]:
    return list(map(_view, await lab.dated(runs), await lab.instances.waits_of(runs), await lab.caveats_of(runs)))


def _view(run: Run, wait: RunWait | None, caveats: Caveats | None) -> RunView:
    failure = run.failure
    return RunView(
        run_id=run.id,
        title=run.title,
        particulars=run.particulars,
        standard=run.standard,
        plugin_version=run.plugin_version,
        tested=run.tested,
        submitted_at=run.submitted_at,
        submitted_by=run.submitted_by,
        state=run.state,
        ended=run.ended,
        waiting_for=wait.reason if wait else None,
        held_up=bool(wait and wait.held_up),
        verdict=run.verdict,
        caveats=caveats,
        verdict_line=verdict_line(run.verdict, caveats) if run.verdict else None,
        error=fault_of(InputError(failure.cause, failure.place, failure.file)) if failure else None,
        bad_input=bool(failure and failure.bad_input),
        files=run.files,
        reports=list(run.reports),
        issued=list(run.issued),
        superseded=run.superseded,
        review=run.review,
    )
