from dataclasses import dataclass
from pathlib import Path

from cyclopts import App, Parameter

from thermrig.errors import UnavailableError, located
from thermrig.workflows.signatures.certificates import (
    Certificate,
    described,
    from_pem,
    lab_certificates,
    read_certificates,
)
from thermrig_cli.inputs.password import asked_password
from thermrig_cli.options.signing_keys import SigningKeys
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import with_writable_lab
from thermrig_pipeline.plan_files import read_file
from thermrig_reporting.signing.folder import KeyFolder
from thermrig_reporting.signing.keys import PasswordNeededError, SigningKey, make_key, read_key
from thermrig_reporting.signing.signer import NO_FOLDER
from thermrig_stack.data_folder import FIRST_LAB, DataFolder
from thermrig_stack.labs.lab_list import read_lab_list

app = App(name="signing", help="Show and replace the key that signs the lab's reports and archives.")


@Parameter(name="*", group="Which folder")
@dataclass(frozen=True, kw_only=True)
class WhichFolder:
    """
    Parameters
    ----------
    data
        The data folder of a local stack. Also THERMRIG_DATA.
    lab
        A lab of the local stack, other than its first. Also THERMRIG_LAB.
    """

    data: Path | None = None
    lab: str | None = None
    signing_keys: SigningKeys = None

    @property
    def folder(self) -> KeyFolder:
        if self.signing_keys:
            return KeyFolder(self.signing_keys)
        data, lab = DataFolder.at(self.data), Where(lab=self.lab).lab_name
        if lab != FIRST_LAB:
            read_lab_list(data).lab(lab)
        data.create()
        return KeyFolder(data.signing_keys_of(lab))


_HERE = WhichFolder()


@app.command
def show(*, out: Path | None = None, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Print the certificate that the lab signs with.

    Parameters
    ----------
    out
        Write the certificate to this file, for those who verify the lab's reports. It holds no key.
    json
        Print JSON.
    """
    held = with_writable_lab(where, lab_certificates)
    if held.current is None:
        no_key = "This lab has no key yet. It gets one when it first signs, or from `thermrig signing new NAME`."
        raise UnavailableError(no_key if held.signs else NO_FOLDER)
    certificate = described(from_pem(held.current))
    if json:
        print_json(certificate)
    else:
        _print(certificate)
    if out:
        write_files(out.parent, {out.name: held.current.encode()}, quiet=json)


@app.command
def new(name: str, /, *, replace: bool = False, at: WhichFolder = _HERE) -> None:
    """Make a key and its certificate, and sign with them from now on.

    Parameters
    ----------
    name
        The laboratory's name, as a PDF reader is to show it.
    replace
        Destroy the key that the lab has. What it signed stays valid.
    """
    _install(make_key(name), at.folder, replace=replace)


@app.command
def use(*files: Path, replace: bool = False, at: WhichFolder = _HERE) -> None:
    """Sign with the lab's own key from now on. A password is asked for, or read from standard input.

    Parameters
    ----------
    files
        One PKCS #12 file (.p12 or .pfx); or PEM files with the key, its certificate and that one's issuers.
    replace
        Destroy the key that the lab has. What it signed stays valid.
    """
    if not files:
        raise UnavailableError("Name the file or the files that hold the key and its certificate.")
    content = b"\n".join(map(read_file, files))
    with located(", ".join(map(str, files))):
        try:
            key = read_key(content)
        except PasswordNeededError:
            key = read_key(content, asked_password().encode() or None)
    _install(key, at.folder, replace=replace)


@app.command
def trust(file: Path, /, *, at: WhichFolder = _HERE) -> None:
    """Trust another signer, or all that an issuer vouches for. Delete the file that this names to end that.

    Parameters
    ----------
    file
        The certificate. Compare its SHA-256 with its owner first. Of a chain, only the first is taken.
    """
    with located(str(file)):
        certificate = read_certificates(read_file(file))[0]
    _print(described(certificate))
    print(f"\nWrote {at.folder.trust(certificate)}")


def _install(key: SigningKey, folder: KeyFolder, *, replace: bool) -> None:
    if folder.key_file.exists() and not replace:
        raise UnavailableError(f"{folder.key_file} holds the lab's key. With --replace, the new key takes its place.")
    folder.replace(key)
    _print(described(key.certificate))
    print(f"\nThe key is in {folder.key_file}. No backup holds it, so keep a copy somewhere safe.")


def _print(certificate: Certificate) -> None:
    valid = f"{certificate.valid_from} to {certificate.valid_until}"
    rows = [("Name", certificate.name), ("Issued by", certificate.issuer), ("Valid", valid)]
    print_table(None, [*rows, ("SHA-256", certificate.fingerprint)])
