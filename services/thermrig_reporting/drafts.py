"""A stored run's reports, and the stage that gives each run its draft."""

import asyncio

from thermrig.messages.codec import decode
from thermrig.messages.dataset import Dataset
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.report_issue import ReportIssue
from thermrig.messages.result import Result
from thermrig.messages.run import Run, days_of
from thermrig.runtime.child_process import OffLoop
from thermrig.runtime.stage import Stage
from thermrig.store.lab import Lab

__all__ = ["OffLoop", "drafting", "render_run"]


async def render_run(lab: Lab, run: Run, issue: ReportIssue | None, off_loop: OffLoop) -> dict[str, bytes]:
    """A run's reports, under the lab's present letterhead."""
    result = await lab.result_of(run)
    attached = {each.file for each in result.report.attachments}
    attachments = await lab.contents({name: blob for name, blob in run.files.items() if name in attached})
    dataset, letterhead = await lab.blobs.get(run.dataset), await lab.letterhead.get()
    reports: dict[str, bytes] = await off_loop(_rendered, result, dataset, attachments, letterhead, issue)
    return reports


def _rendered(
    result: Result,
    dataset: bytes,
    attachments: dict[str, bytes],
    letterhead: Letterhead | None,
    issue: ReportIssue | None,
) -> dict[str, bytes]:
    # Only the renderer's process loads the libraries that draw and typeset.
    from thermrig_reporting.render import render

    return render(result, dataset=decode(dataset, Dataset), attachments=attachments, letterhead=letterhead, issue=issue)


def drafting(off_loop: OffLoop = asyncio.to_thread) -> Stage:
    async def work(lab: Lab, run: Run) -> dict[str, object]:
        reports = await render_run(lab, run, None, off_loop)
        stored = {name: await lab.blobs.put(content) for name, content in reports.items()}
        return {"reports": stored, "tested": days_of(await lab.result_of(run))}

    return Stage(name="reporting", takes="calculated", gives="reported", work=work)
