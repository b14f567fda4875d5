"""A signing key with its certificates: one that we make, or one that the lab has from an issuer."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID

from thermrig.errors import InputError
from thermrig.workflows.signatures.certificates import as_pem, read_certificates

_LIFETIME = timedelta(days=20 * 365)
# Workers' clocks may differ.
_BACKDATED = timedelta(days=1)
_LONGEST_NAME = 64
_SHORTEST_RSA_KEY = 2048


class PasswordNeededError(InputError):
    pass


@dataclass(frozen=True)
class SigningKey:
    """`issuers` are the certificates above the key's own."""

    private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    certificate: x509.Certificate
    issuers: tuple[x509.Certificate, ...] = ()

    def as_file(self) -> bytes:
        form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        return self.private.private_bytes(*form) + "".join(map(as_pem, (self.certificate, *self.issuers))).encode()

    def refuse_unless_valid_now(self) -> None:
        first, last = self.certificate.not_valid_before_utc, self.certificate.not_valid_after_utc
        if not first <= datetime.now(UTC) <= last:
            raise InputError(
                f"The signing certificate is valid only from {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
                "Give the lab another with `thermrig signing use` or `thermrig signing new`."
            )


def make_key(name: str) -> SigningKey:
    """It is RSA, whose signatures are the same each time, and its certificate is signed by itself."""
    if not name.strip():
        raise InputError("give the laboratory's name.", "name")
    private, now = rsa.generate_private_key(public_exponent=65537, key_size=3072), datetime.now(UTC)
    short_name = name.strip().encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore")
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, short_name)])
    signs_documents = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    certificate = (
        x509.CertificateBuilder(subject, subject, private.public_key(), x509.random_serial_number())
        .not_valid_before(now - _BACKDATED)
        .not_valid_after(now + _LIFETIME)
        .add_extension(signs_documents, critical=True)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(private.public_key()), critical=False)
        .sign(private, hashes.SHA256())
    )
    return SigningKey(private, certificate)


def read_key(content: bytes, password: bytes | None = None) -> SigningKey:
    """From PKCS #12, or from PEM that holds the key and its certificates. No error quotes the content."""
    private, certificates = _opened(content, password)
    is_rsa = isinstance(private, rsa.RSAPrivateKey)
    if not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or (
        is_rsa and private.key_size < _SHORTEST_RSA_KEY
    ):
        raise InputError(f"the key must be an elliptic curve (ECDSA) key, or RSA of at least {_SHORTEST_RSA_KEY} bits.")
    own = next((each for each in certificates if each.public_key() == private.public_key()), None)
    if own is None:
        raise InputError("this holds no certificate that belongs to the key.")
    uses = next((each.value for each in own.extensions if isinstance(each.value, x509.KeyUsage)), None)
    if uses and not (uses.digital_signature or uses.content_commitment):
        raise InputError("this certificate is not for signing: its key usage does not allow that.")
    return SigningKey(private, own, tuple(each for each in certificates if each != own))


def _opened(content: bytes, password: bytes | None) -> tuple[object, list[x509.Certificate]]:
    is_pem = b"-----BEGIN" in content
    if is_pem and b"PRIVATE KEY-----" not in content:
        raise InputError("this holds no private key. Give the key's file too.")
    certificates = read_certificates(content) if is_pem else []
    try:
        if is_pem:
            return serialization.load_pem_private_key(content, password), certificates
        private, own, others = pkcs12.load_key_and_certificates(content, password)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        refusal = InputError if password else PasswordNeededError
        raise refusal("the password is wrong, or this is not a key in PEM or PKCS #12.") from None
    return private, [*filter(None, [own]), *others]
