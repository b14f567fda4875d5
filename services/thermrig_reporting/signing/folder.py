"""The folder with a lab's signing key. All its reporting workers share it, and no other service needs it.

`key.pem` is the key with its certificates. Each `.crt` file is a certificate that the lab trusts: its present one,
its earlier ones, and any that someone has put there.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import filelock
from cryptography import x509

from thermrig.disk import reading, write_private, writing
from thermrig.workflows.signatures.certificates import as_pem, described, read_certificates
from thermrig_reporting.signing.keys import SigningKey, make_key, read_key


@dataclass(frozen=True)
class KeyFolder:
    path: Path

    @property
    def key_file(self) -> Path:
        return self.path / "key.pem"

    def key(self) -> SigningKey | None:
        """Read each time, so that a new key needs no restart."""
        with reading(self.key_file):
            return read_key(self.key_file.read_bytes()) if self.key_file.exists() else None

    def key_or_new(self, name: str) -> SigningKey:
        """Of several workers that find no key, one makes it and all use it."""
        if key := self.key():
            return key
        with self._changing():
            return self.key() or self._store(make_key(name))

    def replace(self, key: SigningKey) -> None:
        """The earlier key is gone, and its certificate stays trusted."""
        key.refuse_unless_valid_now()
        with self._changing():
            self._store(key)

    def trust(self, certificate: x509.Certificate) -> Path:
        with self._changing():
            return self._store_certificate(certificate)

    def trusted(self) -> list[x509.Certificate]:
        found = []
        for file in sorted(self.path.glob("*.crt")):
            with reading(file):
                found += read_certificates(file.read_bytes())
        return found

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with writing(self.path):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            with filelock.FileLock(self.path / "lock"):
                yield

    def _store(self, key: SigningKey) -> SigningKey:
        self._store_certificate(key.certificate)
        write_private(self.key_file, key.as_file())
        return key

    def _store_certificate(self, certificate: x509.Certificate) -> Path:
        file = self.path / f"{described(certificate).fingerprint[:16]}.crt"
        write_private(file, as_pem(certificate).encode())
        return file
