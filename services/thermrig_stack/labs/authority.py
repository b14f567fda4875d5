"""An installation's own certificate authority. It signs for that installation's servers and nothing else."""

from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from thermrig.disk import write_private
from thermrig_stack.data_folder import DataFolder

SERVER_NAME = "thermrig"
_AUTHORITY_NAME = "thermrig authority"
_LIFETIME = timedelta(days=20 * 365)
# A rig's computer that has been off may have its clock wrong.
_BACKDATED = timedelta(days=30)
_PEM = serialization.Encoding.PEM


def issue(folder: DataFolder, hosts: list[str]) -> tuple[Path, Path, str]:
    """A new certificate for these hosts: its file, its key's file, and the authority's own, which never changes."""
    folder.server_files.mkdir(mode=0o700, parents=True, exist_ok=True)
    signer, authority = _authority(folder)
    key = ec.generate_private_key(ec.SECP256R1())
    names = x509.SubjectAlternativeName([_general_name(host) for host in dict.fromkeys([SERVER_NAME, *hosts])])
    # The nodes of a cluster also show it to each other, as clients.
    uses = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    draft = _draft(SERVER_NAME, key, signer).add_extension(names, critical=False).add_extension(uses, critical=False)
    file, key_file = folder.server_files / "certificate.pem", folder.server_files / "key.pem"
    write_private(key_file, _private_pem(key))
    write_private(file, draft.sign(signer, hashes.SHA256()).public_bytes(_PEM))
    write_private(folder.server_files / "authority.pem", authority.encode())
    return file, key_file, authority


def certificates_in(pem: bytes) -> str:
    """Without any key that the same file holds."""
    return "".join(each.public_bytes(_PEM).decode() for each in x509.load_pem_x509_certificates(pem))


def root(chain: bytes) -> str | None:
    """The end of the chain, if that signed itself."""
    last = x509.load_pem_x509_certificates(chain)[-1]
    return last.public_bytes(_PEM).decode() if last.issuer == last.subject else None


def first_name(chain: bytes) -> str | None:
    extensions = x509.load_pem_x509_certificates(chain)[0].extensions
    try:
        names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    except x509.ExtensionNotFound:
        return None
    hosts = [*names.get_values_for_type(x509.DNSName), *names.get_values_for_type(x509.IPAddress)]
    return str(hosts[0]).replace("*", SERVER_NAME) if hosts else None


def _authority(folder: DataFolder) -> tuple[ec.EllipticCurvePrivateKey, str]:
    file = folder.path / "authority-key.pem"
    if not file.exists():
        key = ec.generate_private_key(ec.SECP256R1())
        signs_certificates = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
        draft = _draft(_AUTHORITY_NAME, key, key).add_extension(signs_certificates, critical=True)
        draft = draft.add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        write_private(file, _private_pem(key) + draft.sign(key, hashes.SHA256()).public_bytes(_PEM))
    pem = file.read_bytes()
    signer = serialization.load_pem_private_key(pem, password=None)
    assert isinstance(signer, ec.EllipticCurvePrivateKey)
    return signer, certificates_in(pem)


def _draft(
    subject: str, key: ec.EllipticCurvePrivateKey, signer: ec.EllipticCurvePrivateKey
) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, subject)]))
        .issuer_name(x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, _AUTHORITY_NAME)]))
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - _BACKDATED)
        .not_valid_after(now + _LIFETIME)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()), critical=False)
    )


def _general_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())


def _private_pem(key: ec.EllipticCurvePrivateKey) -> bytes:
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
