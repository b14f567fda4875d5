"""What the reporting service is asked about the lab's signature. No message ever holds a key."""

from thermrig.messages.codec import Message

CERTIFICATES_SUBJECT = "ask.reporting.certificates"
ARCHIVE_SUBJECT = "ask.reporting.sign-archive"


class CertificatesWanted(Message, frozen=True, kw_only=True):
    pass


class LabCertificates(Message, frozen=True, kw_only=True):
    """Each is PEM. `current` is None until the lab has a key. Without `signs`, reporting has no folder for one."""

    signs: bool
    current: str | None = None
    trusted: tuple[str, ...] = ()


class ArchiveStatement(Message, frozen=True, kw_only=True):
    """What an archive's signature says.

    `sha256` is that of the ZIP file up to its comment. `stored` is a digest of the run's files, which the signer
    checks against the lab's own store.
    """

    run_id: str
    sha256: str
    stored: str


class SignedStatement(Message, frozen=True, kw_only=True):
    """A CMS signature (DER) that holds its `ArchiveStatement` as JSON."""

    cms: bytes
