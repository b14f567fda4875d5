"""Reporting on the bus."""

import asyncio
from functools import partial
from pathlib import Path

import structlog

from thermrig.bus.layout import RUNS
from thermrig.messages.previews import LOGO_SUBJECT, LogoWanted
from thermrig.messages.signing import ARCHIVE_SUBJECT, CERTIFICATES_SUBJECT, ArchiveStatement, CertificatesWanted
from thermrig.runtime.answering import answering
from thermrig.runtime.child_process import ChildProcess
from thermrig.runtime.consumer import Queue, consume
from thermrig.runtime.service import Runtime
from thermrig.workflows.issuing import REQUESTED
from thermrig_reporting.drafts import OffLoop, drafting
from thermrig_reporting.issuing import answer_request
from thermrig_reporting.logos import prepare_logo
from thermrig_reporting.signing.folder import KeyFolder
from thermrig_reporting.signing.signer import NO_FOLDER, Signer
from thermrig_reporting.temporary import remove_abandoned_folders

log = structlog.get_logger()
_TIME_LIMIT = 600.0
_ISSUING = Queue("issuing", RUNS, f"runs.*.{REQUESTED}")


async def serve(runtime: Runtime, signing_keys: Path | None = None) -> None:
    """Typst keeps some hundreds of MB from its last documents, which only the end of its process gives back."""
    renderer = ChildProcess("the renderer", _TIME_LIMIT)
    try:
        await serve_drafts_and_issues(runtime, renderer.call, signing_keys)
    finally:
        renderer.stop()


async def serve_drafts_and_issues(
    runtime: Runtime, off_loop: OffLoop = asyncio.to_thread, signing_keys: Path | None = None
) -> None:
    remove_abandoned_folders()
    signer = Signer(runtime.lab, KeyFolder(signing_keys) if signing_keys else None)
    if signing_keys is None:
        log.warning("nothing is signed", cause=NO_FOLDER)
    async with (
        answering(runtime, LOGO_SUBJECT, LogoWanted, partial(prepare_logo, runtime.lab, off_loop)),
        answering(runtime, CERTIFICATES_SUBJECT, CertificatesWanted, signer.certificates),
        answering(runtime, ARCHIVE_SUBJECT, ArchiveStatement, signer.sign_archive),
    ):
        issuing = consume(
            runtime, _ISSUING, partial(answer_request, runtime.lab, off_loop=off_loop, keys=signer.folder)
        )
        await asyncio.gather(drafting(off_loop).serve(runtime), issuing)
