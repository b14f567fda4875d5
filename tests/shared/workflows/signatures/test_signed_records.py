"""Signed reports and archives. poppler and OpenSSL are the outside checks."""

import asyncio
import base64
import hashlib
import io
import json
import re
import socket
import zipfile

import pytest
from msgspec.structs import replace

from tests.services.reporting.reading_back import Report
from tests.support.labs import provided
from tests.support.processes import ROOT
from tests.support.server import NatsServer
from tests.support.signing import LABORATORY, key_folder, openssl, pdfsig, trusting
from tests.support.stored_runs import ENGINEER, MANAGER, reporting, result_of, stored_run
from thermrig.bus import layout
from thermrig.bus.questions import ask
from thermrig.bus.stream import Stream
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import encode
from thermrig.messages.signing import ARCHIVE_SUBJECT, ArchiveStatement, SignedStatement
from thermrig.workflows import issuing
from thermrig.workflows.archives.transfer import export_run, import_run
from thermrig.workflows.archives.verification import verify
from thermrig.workflows.archives.zipped import sealed_zip, split_note, unzipped, with_note
from thermrig.workflows.signatures.certificates import NOBODY, as_pem
from thermrig_reporting.issuing import answer_request
from thermrig_reporting.signing.signatures import signed_pdf

RELEASED = (ROOT / "tests" / "compatibility" / "releases" / "0.1.0" / "run.zip").read_bytes()


def issue(lab, run):
    return issuing.issue(lab, run, authoriser=MANAGER, by=ENGINEER)


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """An issued report's PDF, its run's archive, and every message that the bus carried or stored meanwhile."""

    async def made(server):
        async with provided(server.folder.credentials_file) as lab, reporting(lab, key_folder()):
            heard = await lab.client.subscribe("ask.>"), await lab.client.subscribe("_INBOX.>")
            report = await issue(lab, await stored_run(lab))
            run = await lab.runs.get(report.run_id)
            archive = await export_run(lab, run)
            assert await export_run(lab, run) == archive
            bus = [(await each.next_msg()).data for each in heard for _ in range(each.pending_msgs)]
            bus += [
                each.data for name in layout.referrers_first() for each in await Stream(lab.client, name).read_all(">")
            ]
            return await lab.blobs.get(report.files["report.pdf"]), archive, bus

    with NatsServer(tmp_path_factory.mktemp("signed")) as server:
        return asyncio.run(made(server))


def faults(content, trust=NOBODY):
    try:
        return " ".join(verify(content, result_of, trust).faults)
    except InputError as error:
        return str(error)


def test_poppler_accepts_the_pades_signature_and_the_page_names_its_certificate(signed, tmp_path):
    said = pdfsig(signed[0], tmp_path)
    for line in (f"Common Name: {LABORATORY}", "ETSI.CAdES.detached", "Total document signed", "Signature is Valid."):
        assert line in said
    certificate = as_pem(key_folder().key().certificate).encode()
    fingerprint = hashlib.sha256(openssl("x509", "-outform", "DER", folder=tmp_path, content=certificate)).hexdigest()
    assert verify(signed[0], result_of).signature.signer.fingerprint == fingerprint
    printed = re.sub(r"\s", "", "".join(Report({"report.pdf": signed[0]}).pages))
    assert fingerprint in printed
    assert f"Issuedby{ENGINEER.replace(' ', '')}" in printed


def test_what_the_signature_adds_keeps_the_rules_of_pdf_a_that_it_could_break(signed):
    """ISO 19005-2: 6.1.3 (identifier, nothing after the end), 6.1.9 (line breaks), 6.3.2 (flags), 6.6.4 (the claim)."""
    added = signed[0].split(b"%%EOF", 1)[1]
    assert len(re.findall(rb"\n\d+ 0 obj\n", added)) == len(re.findall(rb"\bobj\b", added)) > 0
    assert (b"/ID" in added, added.rstrip(b"\n").endswith(b"%%EOF")) == (True, True)
    # Of the widget's flags, Print is set, and Invisible, Hidden, NoView and ToggleNoView are not.
    assert int(re.search(rb"/F (\d+)", added)[1]) & 0b1_0010_0111 == 0b100
    assert (b"/Font" in added, b"/NeedAppearances true" in added) == (False, False)
    assert re.search(rb"pdfaid:part\W+2", added)
    assert re.search(rb"pdfaid:conformance\W+B", added)


def test_openssl_accepts_the_archives_signature_which_holds_the_hash_of_its_bytes(signed, tmp_path):
    comment = zipfile.ZipFile(io.BytesIO(signed[1])).comment
    (tmp_path / "lab.crt").write_text(as_pem(key_folder().key().certificate))
    cms = base64.b64decode(comment.splitlines()[0].split()[-1])
    statement = openssl("cms", "-verify", "-inform", "DER", "-CAfile", "lab.crt", folder=tmp_path, content=cms)
    assert json.loads(statement)["sha256"] == hashlib.sha256(signed[1][: -len(comment) - 2]).hexdigest()


@pytest.mark.parametrize("which", [0, 1], ids=["pdf", "archive"])
def test_a_signer_is_trusted_by_its_key_and_not_by_its_name(signed, which):
    namesake = key_folder(number=2)
    for trust, verified, trusted in [
        (NOBODY, True, False),
        (trusting(namesake), True, False),
        (trusting(namesake, required=True), False, False),
        (trusting(required=True), True, True),
    ]:
        found = verify(signed[which], result_of, trust)
        assert (found.verified, found.signature.trusted, found.signature.signer.name) == (verified, trusted, LABORATORY)


def test_a_changed_byte_of_a_pdf_is_caught_wherever_it_is(signed):
    pdf = signed[0]
    gap = pdf.rindex(b"/Contents <") + 11
    envelope = range(gap, gap + 120, 7)
    for place in [*range(0, len(pdf), len(pdf) // 25), *envelope, gap + 2200, pdf.index(b">", gap) - 1, len(pdf) - 1]:
        assert faults(pdf[:place] + (b"1" if pdf[place : place + 1] != b"1" else b"2") + pdf[place + 1 :]), place
    assert "added to its end" in faults(pdf + b"\n")


def test_a_signature_that_is_cut_off_or_made_again_by_another_does_not_pass(signed):
    pdf, archive, _ = signed
    bare = pdf[: pdf.index(b"%%EOF") + 5]
    assert "has been removed" in faults(bare)
    assert "not one that you trust" in faults(signed_pdf(bare, key_folder(number=2).key(), ""), trusting(required=True))
    assert "has been removed" in faults(with_note(archive, b""))

    files = unzipped(archive)
    files["manifest.json"] = files["manifest.json"].replace(b'"signed": true', b'"signed": false')
    assert "changed since it was signed" in faults(with_note(sealed_zip(files), split_note(archive)[1]))
    assert "unsigned, so it is not trusted" in faults(sealed_zip(files), trusting(required=True))
    assert "signature is damaged" in faults(with_note(archive, split_note(archive)[1][:-40]))


def test_what_the_first_release_issued_is_called_unsigned_and_a_draft_is_no_report():
    pdfs = {path.split("/")[1] == "draft": each for path, each in unzipped(RELEASED).items() if path.endswith(".pdf")}
    found = verify(pdfs[False], result_of)
    assert (found.verified, found.signature, found.reports) == (True, None, ("QTNGY-2026-0001",))
    assert "unsigned, so it is not trusted" in faults(pdfs[False], trusting(required=True))
    assert "draft" in faults(pdfs[True])
    assert "not a report as thermrig wrote it" in faults(pdfs[False].replace(b"/Subject(Test", b"/Subject(Some"))
    assert "cut short" in faults(pdfs[False][:5000])


def test_verifying_opens_no_connection(signed, monkeypatch):
    attempts = []
    for name in ("connect", "connect_ex"):
        monkeypatch.setattr(socket.socket, name, lambda *arguments: attempts.append(arguments))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *arguments, **_: attempts.append(arguments))
    assert [faults(content, trusting()) for content in signed[:2]] == ["", ""]
    assert attempts == []


def test_the_key_is_in_no_message_report_or_archive(signed):
    pdf, archive, bus = signed
    secret = key_folder().key().private.private_numbers().p.to_bytes(192, "big")
    line = key_folder().key_file.read_bytes().splitlines()[20]
    assert any(pdf[-100:] in each for each in bus)
    for content in (pdf, archive, *unzipped(archive).values(), *bus):
        assert not any(form in content for form in (secret, secret.hex().upper().encode(), line, b"PRIVATE KEY"))


async def test_an_archive_with_a_broken_signature_is_not_imported(signed, lab):
    with pytest.raises(InputError, match=r"nothing was imported. .*has been removed"):
        await import_run(lab, with_note(signed[1], b""), by="Archivist")
    assert (await import_run(lab, signed[1], by="Archivist")).new


async def test_a_redelivery_signs_nothing_again_and_a_worker_without_the_key_issues_nothing(lab):
    run = await stored_run(lab)
    async with reporting(lab, key_folder()):
        report = await issue(lab, run)
        forged = ArchiveStatement(run_id=run.id, sha256="0" * 64, stored="0" * 64)
        with pytest.raises(InputError, match="has changed"):
            await ask(lab.client, ARCHIVE_SUBJECT, forged, SignedStatement, of="reporting")
    request = next(event for event in await lab.runs.history(run.id) if event.kind == issuing.REQUESTED)
    objects = await Stream(lab.client, "OBJ_blobs").last(">")
    await answer_request(lab, encode(request), 2, keys=key_folder())
    assert (await lab.register.entries(), await Stream(lab.client, "OBJ_blobs").last(">")) == ([report], objects)

    async with reporting(lab):
        with pytest.raises(UnavailableError, match=r"no number was used: .*--signing-keys"):
            await issue(lab, await stored_run(lab))
    told = []
    found = verify(await export_run(lab, replace(run, issued=(report.number,)), told.append), result_of)
    assert (found.verified, found.signature, told) == (True, None, ["reporting has no live worker."])
