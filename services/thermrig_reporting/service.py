"""Reporting on the bus."""

import asyncio

from thermrig.bus.lab import Lab
from thermrig.codec import decode
from thermrig.dataset import Dataset
from thermrig.report_issue import ReportIssue
from thermrig.run import Run
from thermrig.runtime.stage import Stage
from thermrig_reporting.render import render


async def render_run(lab: Lab, run: Run, issue: ReportIssue | None = None) -> dict[str, bytes]:
    """A run's reports, under the lab's present letterhead."""
    result = await lab.result_of(run)
    dataset = await asyncio.to_thread(decode, await lab.blobs.get(run.dataset), Dataset)
    attached = {each.file for each in result.report.attachments}
    attachments = await lab.contents({name: blob for name, blob in run.files.items() if name in attached})
    letterhead = await lab.letterhead.get()
    return await asyncio.to_thread(
        render, result, dataset=dataset, attachments=attachments, letterhead=letterhead, issue=issue
    )


async def _report(lab: Lab, run: Run) -> dict[str, dict[str, str]]:
    reports = await render_run(lab, run)
    return {"reports": {name: await lab.blobs.put(content) for name, content in reports.items()}}


STAGE = Stage(name="reporting", takes="calculated", gives="reported", work=_report)
