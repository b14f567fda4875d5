"""Reporting on the bus."""

import asyncio
from functools import partial

from thermrig.bus.layout import RUNS
from thermrig.messages.previews import LOGO_SUBJECT, LogoWanted
from thermrig.runtime.answering import answering
from thermrig.runtime.child_process import ChildProcess
from thermrig.runtime.consumer import Queue, consume
from thermrig.runtime.service import Runtime
from thermrig.workflows.issuing import REQUESTED
from thermrig_reporting.drafts import OffLoop, drafting
from thermrig_reporting.issuing import answer_request
from thermrig_reporting.logos import prepare_logo
from thermrig_reporting.temporary import remove_abandoned_folders

_TIME_LIMIT = 600.0
_ISSUING = Queue("issuing", RUNS, f"runs.*.{REQUESTED}")


async def serve(runtime: Runtime) -> None:
    """Typst keeps some hundreds of MB from its last documents, which only the end of its process gives back."""
    renderer = ChildProcess("the renderer", _TIME_LIMIT)
    try:
        await serve_drafts_and_issues(runtime, renderer.call)
    finally:
        renderer.stop()


async def serve_drafts_and_issues(runtime: Runtime, off_loop: OffLoop = asyncio.to_thread) -> None:
    remove_abandoned_folders()
    async with answering(runtime, LOGO_SUBJECT, LogoWanted, partial(prepare_logo, runtime.lab, off_loop)):
        issuing = consume(runtime, _ISSUING, partial(answer_request, runtime.lab, off_loop=off_loop))
        await asyncio.gather(drafting(off_loop).serve(runtime), issuing)
