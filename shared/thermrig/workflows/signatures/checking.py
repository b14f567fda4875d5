"""Checking one CMS signature. Nothing is fetched, so a certificate's revocation is not seen."""

import asyncio
import hashlib
import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from thermrig.messages.codec import Record
from thermrig.workflows.signatures.certificates import Certificate, Trust, described

_SIGNING_USES = {"digital_signature", "non_repudiation"}
_NULL = b"\x05\x00"


class Signature(Record, frozen=True, kw_only=True):
    """It is `intact` if nothing has changed since it was made. `signed_at` is by the signer's own clock."""

    signer: Certificate
    intact: bool
    trusted: bool
    signed_at: datetime | None = None


class UnreadableSignatureError(Exception):
    pass


def check_signature(cms: bytes, content: bytes | None, trust: Trust, moment: datetime | None) -> Signature:
    """`content` is what was signed, unless the signature holds that itself.

    The certificate is judged as it stood at the `moment` of signing, so that a report outlasts its certificate.
    """
    # pyHanko logs a traceback for each signer that it does not trust.
    for library in ("pyhanko", "pyhanko_certvalidator"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        # pyHanko needs an event loop of its own, and the caller's thread may have one already.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(asyncio.run, _checked(cms, content, trust, moment)).result()
    except Exception as error:
        # A damaged ASN.1 structure can raise nearly any error.
        raise UnreadableSignatureError from error


def content_of(cms: bytes) -> bytes:
    """What a signature holds, once it has been checked."""
    return bytes(_signed_data(cms)["encap_content_info"]["content"])


def _signed_data(cms: bytes) -> Any:
    from asn1crypto.cms import ContentInfo

    return ContentInfo.load(cms, strict=True)["content"]


def _has_a_plain_envelope(signed: Any) -> bool:
    """A signature does not cover the fields around it. They change no word of the document, but are a change."""
    (signer,), as_found = signed["signer_infos"], signed.dump()
    algorithms = [signer["digest_algorithm"], signer["signature_algorithm"]]
    return bool(
        signed["version"].native == signer["version"].native == "v1"
        and [each.dump() for each in signed["digest_algorithms"]] == [algorithms[0].dump()]
        and all(each["parameters"].dump() in (b"", _NULL) for each in algorithms)
        and algorithms[1]["algorithm"].native in ("sha256_rsa", "sha256_ecdsa")
        and signed.dump(force=True) == as_found
    )


async def _checked(cms: bytes, content: bytes | None, trust: Trust, moment: datetime | None) -> Signature:
    from asn1crypto.x509 import Certificate as Asn1Certificate
    from pyhanko.sign.general import extract_certificate_info
    from pyhanko.sign.validation import async_validate_cms_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    signed = _signed_data(cms)
    certificate = x509.load_der_x509_certificate(extract_certificate_info(signed).signer_cert.dump())
    algorithm = signed["signer_infos"][0]["digest_algorithm"]["algorithm"].native
    context = ValidationContext(
        trust_roots=[Asn1Certificate.load(each.public_bytes(Encoding.DER)) for each in trust.certificates],
        allow_fetching=False,
        moment=max(filter(None, [moment, certificate.not_valid_before_utc])),
    )
    status = await async_validate_cms_signature(
        signed,
        raw_digest=None if content is None else hashlib.new(algorithm, content).digest(),
        validation_context=context,
        key_usage_settings=KeyUsageConstraints(key_usage=_SIGNING_USES),
    )
    intact = status.intact and status.valid and _has_a_plain_envelope(signed)
    return Signature(signer=described(certificate), intact=intact, trusted=intact and status.trusted)
