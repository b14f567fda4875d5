"""A lab's own key, as OpenSSL makes one, and the commands that keep it."""

import io
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.processes import thermrig
from tests.support.signing import openssl
from thermrig.errors import InputError
from thermrig.workflows.signatures.certificates import Trust, read_certificates
from thermrig.workflows.signatures.checking import check_signature
from thermrig_reporting.signing import keys
from thermrig_reporting.signing.folder import KeyFolder
from thermrig_reporting.signing.signatures import signed_statement


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    """A root, an issuer under it, and the lab's certificate under that, valid for 30 days."""
    folder = tmp_path_factory.mktemp("issued")

    def make(name, issuer, *extensions):
        new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
        signer = ["-CA", f"{issuer}.crt", "-CAkey", f"{issuer}.key"] if issuer else []
        added = [part for each in extensions for part in ("-addext", each)]
        openssl("req", "-x509", *new_key, "-subj", f"/CN={name}", "-out", f"{name}.crt", *signer, *added, folder=folder)

    make("root", None)
    make("issuer", "root")
    make("lab", "issuer", "basicConstraints=CA:FALSE", "keyUsage=digitalSignature")
    make("cipher", "issuer", "basicConstraints=CA:FALSE", "keyUsage=keyAgreement")
    chain = ["-inkey", "lab.key", "-in", "lab.crt", "-certfile", "issuer.crt"]
    openssl("pkcs12", "-export", *chain, "-passout", "pass:sesame", "-out", "lab.p12", folder=folder)
    return folder


@pytest.fixture
def signing(tmp_path, monkeypatch):
    def command(*arguments, password=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(f"{password}\n"))
        return thermrig("signing", *arguments, "--signing-keys", tmp_path / "keys")

    return command


def test_a_labs_own_key_signs_and_is_trusted_through_its_root_as_on_the_day(issued, signing, tmp_path):
    done = signing("use", issued / "lab.p12", password="sesame")
    assert (done.status, "Issued by  issuer" in done.out) == (0, True)
    folder = KeyFolder(tmp_path / "keys")
    assert (folder.path.stat().st_mode & 0o777, folder.key_file.stat().st_mode & 0o777) == (0o700, 0o600)
    cms, now = signed_statement(b"A statement", folder.key()), datetime.now(UTC)

    def trusted(name, moment=now):
        trust = Trust(tuple(read_certificates((issued / f"{name}.crt").read_bytes())))
        return check_signature(cms, None, trust, moment).trusted

    assert [trusted(name) for name in ("root", "issuer", "lab", "cipher")] == [True, True, True, False]
    assert not trusted("root", now + timedelta(days=31))


def test_a_key_is_replaced_only_on_purpose_and_its_certificate_stays_trusted(issued, signing, tmp_path):
    folder = KeyFolder(tmp_path / "keys")
    assert signing("use", issued / "issuer.crt", issued / "lab.crt", issued / "lab.key").status == 0
    first = folder.key()
    refused = signing("new", "Second name")
    assert (refused.status, "--replace" in refused.err, folder.key().certificate) == (2, True, first.certificate)
    assert signing("new", "Prüflabor " * 10, "--replace").status == 0
    assert signing("trust", issued / "root.crt").status == 0
    assert {first.certificate, folder.key().certificate} < set(folder.trusted())
    assert len(folder.trusted()) == 3


def test_a_key_that_cannot_sign_is_refused_without_a_word_of_it(issued, signing, tmp_path):
    for files, password, cause in [
        (["lab.p12"], "wrong", "password is wrong"),
        (["lab.crt"], "", "no private key"),
        (["lab.key"], "", "no certificate"),
        (["lab.key", "root.crt"], "", "belongs to the key"),
        (["cipher.key", "cipher.crt"], "", "not for signing"),
    ]:
        done = signing("use", *(issued / name for name in files), password=password)
        assert (done.status, cause in done.err, "BEGIN" in done.err + done.out) == (2, True, False), done.err
    assert not (tmp_path / "keys").exists()


def test_a_certificate_that_has_expired_signs_nothing(monkeypatch):
    monkeypatch.setattr(keys, "_LIFETIME", timedelta(hours=-1))
    with pytest.raises(InputError, match="valid only from"):
        keys.make_key("Laboratory").refuse_unless_valid_now()


def test_workers_that_start_together_share_one_new_key(tmp_path):
    with ThreadPoolExecutor(3) as workers:
        made = list(workers.map(lambda name: KeyFolder(tmp_path / "keys").key_or_new(name).certificate, "ABC"))
    assert made == KeyFolder(tmp_path / "keys").trusted() * 3
