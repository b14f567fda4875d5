"""Certificates as people read them, and the ones that a reader trusts."""

from dataclasses import dataclass
from datetime import date

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.x509.oid import NameOID

from thermrig.bus.questions import ask
from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.signing import CERTIFICATES_SUBJECT, CertificatesWanted, LabCertificates
from thermrig.store.lab import Lab

PATIENCE = 30.0


class Certificate(Record, frozen=True, kw_only=True):
    """Anyone can put any `name` in a certificate. The `fingerprint`, its SHA-256, is what tells two apart."""

    name: str
    issuer: str
    fingerprint: str
    valid_from: date
    valid_until: date


@dataclass(frozen=True)
class Trust:
    """The certificates of trusted signers or of their issuers. With `required`, nobody else's file is verified."""

    certificates: tuple[x509.Certificate, ...] = ()
    required: bool = False


NOBODY = Trust()


def described(certificate: x509.Certificate) -> Certificate:
    return Certificate(
        name=_name(certificate.subject),
        issuer=_name(certificate.issuer),
        fingerprint=certificate.fingerprint(hashes.SHA256()).hex(),
        valid_from=certificate.not_valid_before_utc.date(),
        valid_until=certificate.not_valid_after_utc.date(),
    )


def read_certificates(content: bytes) -> list[x509.Certificate]:
    try:
        if b"-----BEGIN" in content:
            return x509.load_pem_x509_certificates(content)
        return [x509.load_der_x509_certificate(content)]
    except ValueError:
        raise InputError("this holds no certificate, in PEM or DER.") from None


def as_pem(certificate: x509.Certificate) -> str:
    return certificate.public_bytes(serialization.Encoding.PEM).decode()


def from_pem(pem: str) -> x509.Certificate:
    return x509.load_pem_x509_certificate(pem.encode())


async def lab_certificates(lab: Lab) -> LabCertificates:
    wanted = CertificatesWanted()
    return await ask(lab.client, CERTIFICATES_SUBJECT, wanted, LabCertificates, of="reporting", patience=PATIENCE)


def _name(name: x509.Name) -> str:
    parts = (NameOID.COMMON_NAME, NameOID.ORGANIZATION_NAME)
    words = dict.fromkeys(str(each.value) for part in parts for each in name.get_attributes_for_oid(part))
    return ", ".join(words) or name.rfc4514_string()
