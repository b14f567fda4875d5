"""Making signatures with pyHanko, which is slow to import. Call these away from the event loop."""

import asyncio
import io
from typing import Any

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from thermrig_reporting.signing.keys import SigningKey


def signed_pdf(pdf: bytes, key: SigningKey, reason: str) -> bytes:
    """PAdES B-B. The signature has no stamp on the page, whose font PDF/A would need embedded."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, sign_pdf
    from pyhanko.sign.fields import SigSeedSubFilter

    about = PdfSignatureMetadata(
        field_name="Laboratory", md_algorithm="sha256", reason=reason, subfilter=SigSeedSubFilter.PADES
    )
    # Typst ends its file without a line break, and PDF/A wants one before the first object that is added.
    signed: io.BytesIO = sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf + b"\n")), about, _signer(key))
    return signed.getvalue()


def signed_statement(statement: bytes, key: SigningKey) -> bytes:
    """A CMS signature that holds the statement."""
    signing = _signer(key).async_sign_general_data(statement, "sha256", detached=False, use_cades=False)
    return bytes(asyncio.run(signing).dump())


def _signer(key: SigningKey) -> Any:
    from asn1crypto.keys import PrivateKeyInfo
    from asn1crypto.x509 import Certificate
    from pyhanko.sign import SimpleSigner
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    own, *issuers = (Certificate.load(each.public_bytes(Encoding.DER)) for each in (key.certificate, *key.issuers))
    private = PrivateKeyInfo.load(key.private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
    store = SimpleCertificateStore.from_certs(issuers)  # type: ignore[no-untyped-call]
    return SimpleSigner(own, private, store)
