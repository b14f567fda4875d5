"""A report's PDF: which report it says it is, and what its signature shows."""

import io
import re
from typing import Any, NamedTuple

from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.workflows.signatures.certificates import Trust
from thermrig.workflows.signatures.checking import Signature, UnreadableSignatureError, check_signature

# Set among a PDF's keywords before it is signed, so that it stays if the signature is cut off.
SIGNED_KEYWORD = "digitally signed"
_SUBJECT = re.compile(r"(?:Test|Amended test) report (.+)")
_DRAFT = re.compile(r"D(-[0-9A-F]{4}){3}")
_CHANGED = "The PDF has changed since it was signed."


class CheckedPdf(NamedTuple):
    """`number` is empty unless it is an issued report."""

    title: str
    number: str
    signature: Signature | None
    faults: tuple[str, ...]


def is_pdf(content: bytes) -> bool:
    return content.startswith(b"%PDF-")


def check_pdf(content: bytes, trust: Trust) -> CheckedPdf:
    """Raises `InputError` if it cannot be opened at all."""
    from pyhanko.pdf_utils.reader import PdfFileReader

    try:
        reader = PdfFileReader(io.BytesIO(content), strict=False)
        info = reader.trailer_view.get("/Info")
        about = info.get_object() if info else {}
        title, subject, keywords = (str(about.get(name, "")) for name in ("/Title", "/Subject", "/Keywords"))
        signatures = reader.embedded_signatures
    except Exception as error:
        # A damaged PDF can raise nearly any error.
        raise InputError("this PDF is damaged or cut short, and cannot be read.") from error
    named = _SUBJECT.fullmatch(subject)
    number = named[1] if named and not _DRAFT.fullmatch(named[1]) else ""
    if signatures and SIGNED_KEYWORD in keywords:
        return CheckedPdf(title, number, *_first_signature(content, signatures[0], trust))
    faults = {
        "This PDF's signature was not made by thermrig. Check it in a PDF reader.": signatures,
        "The PDF was issued with a signature, which has been removed.": SIGNED_KEYWORD in keywords,
        "This is a draft, and only issued reports are signed.": named and not number,
        "This PDF has no signature, and is not a report as thermrig wrote it.": not named or reader.total_revisions > 1,
    }
    return CheckedPdf(title, number, None, tuple(fault for fault, holds in faults.items() if holds)[:1])


def _first_signature(content: bytes, embedded: Any, trust: Trust) -> tuple[Signature | None, tuple[str, ...]]:
    from asn1crypto.cms import ContentInfo

    try:
        start, gap_start, gap_end, rest = map(int, embedded.byte_range)
        cms, signed_at = ContentInfo.load(bytes(embedded.pkcs7_content)).dump(), embedded.self_reported_timestamp
        signed = content[start:gap_start] + content[gap_end : gap_end + rest]
        signature = replace(check_signature(cms, signed, trust, signed_at), signed_at=signed_at)
    except (UnreadableSignatureError, ValueError, TypeError):
        return None, ("The PDF's signature is damaged.",)
    # The one part that a signature cannot cover is its own place. That must hold nothing else.
    gap = f"<{cms.hex().upper()}".ljust(gap_end - gap_start - 1, "0") + ">"
    if not (signature.intact and start == 0 and content[gap_start:gap_end] == gap.encode()):
        return replace(signature, intact=False, trusted=False), (_CHANGED,)
    if gap_end + rest != len(content):
        fault = f"{_CHANGED} Something was added to its end, such as a comment, a new page or another signature."
        return replace(signature, intact=False, trusted=False), (fault,)
    return signature, ()
