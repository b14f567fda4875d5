"""The lab's certificate, and verifying a report or an archive. The gateway never has the key."""

import asyncio
from collections.abc import Mapping

from litestar import Response, get, post

from thermrig.bus.questions import NoWorkerError
from thermrig.messages.codec import Record
from thermrig.messages.result import Result
from thermrig.plan.parse import PlanText
from thermrig.store.lab import Lab
from thermrig.workflows.archives.verification import Verification, verify
from thermrig.workflows.dry_run import dry_run
from thermrig.workflows.finding import with_standing
from thermrig.workflows.report_view import Report, report_views
from thermrig.workflows.signatures.certificates import Certificate, Trust, described, from_pem, lab_certificates
from thermrig_gateway.uploads import too_large
from thermrig_gateway.web.downloads import BYTES, download
from thermrig_gateway.web.guard import AnyRequest, TheGateway, TheLab
from thermrig_gateway.web.problems import not_found

# An archive is unpacked in memory. Logs shrink to about this part of their size.
_UNPACKED_PER_BYTE = 4


class Signing(Record, frozen=True, kw_only=True):
    """`certificate` is None until the lab first signs. With an `obstacle`, nothing is signed."""

    certificate: Certificate | None
    trusted: list[Certificate]
    obstacle: str | None


class Verified(Record, frozen=True, kw_only=True):
    """`registered` are this lab's own entries for the file's reports, which say whether they are still in force."""

    verification: Verification
    registered: list[Report]


@get("/signing", needs="viewer")
async def get_signing(lab: TheLab) -> Signing:
    """The certificate that the lab signs with, and those that it trusts."""
    try:
        held = await lab_certificates(lab)
    except NoWorkerError:
        return Signing(certificate=None, trusted=[], obstacle="Reporting is not running, and only it has the key.")
    return Signing(
        certificate=described(from_pem(held.current)) if held.current else None,
        trusted=[described(from_pem(each)) for each in held.trusted],
        obstacle=None if held.signs else "Reporting was started without a folder for the key, so nothing is signed.",
    )


@get("/signing/certificate", needs="viewer", gives="application/x-pem-file")
async def download_certificate(lab: TheLab) -> Response[bytes]:
    """The lab's certificate, for those who verify its reports. It holds no key."""
    try:
        current = (await lab_certificates(lab)).current
    except NoWorkerError:
        raise not_found("Reporting is not running, and only it has the certificate.") from None
    if current is None:
        raise not_found("This lab has no certificate yet.")
    return download(current.encode(), "certificate.crt", "application/x-pem-file")


@post("/verify", needs="viewer", takes=BYTES, status_code=200, request_max_body_size=None)
async def verify_file(request: AnyRequest, gateway: TheGateway, lab: TheLab) -> Verified:
    """The body is a report's PDF or an archive. As `thermrig verify`, with the lab's plugins and trusted signers."""
    limit, content, loop = gateway.settings.upload_limit, bytearray(), asyncio.get_running_loop()
    async for chunk in request.stream():
        content += chunk
        if len(content) > limit:
            raise too_large(limit)

    def calculate(plan: PlanText, files: Mapping[str, bytes]) -> Result:
        return asyncio.run_coroutine_threadsafe(_calculated(lab, plan, files), loop).result()

    found = await asyncio.to_thread(verify, bytes(content), calculate, await _trust(lab), _UNPACKED_PER_BYTE * limit)
    entries = [
        await with_standing(lab, each)
        for each in await lab.register.entries()
        if each.files.get("report.pdf") == found.sha256 or (found.verified and each.run_id == found.run_id)
    ]
    return Verified(verification=found, registered=await report_views(lab, entries))


async def _trust(lab: Lab) -> Trust:
    try:
        return Trust(tuple(map(from_pem, (await lab_certificates(lab)).trusted)))
    except NoWorkerError:
        return Trust()


async def _calculated(lab: Lab, plan: PlanText, files: Mapping[str, bytes]) -> Result:
    async with dry_run(lab) as dry:
        return await dry.result(await dry.lab.prepare(plan, files, await lab.plugins.for_plan(plan), by="verify"))


ROUTES = [get_signing, download_certificate, verify_file]
