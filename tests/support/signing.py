"""Signing keys for tests, made once in each process, and outside checks of a signature."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

from thermrig.workflows.signatures.certificates import Trust
from thermrig_reporting.signing.folder import KeyFolder

LABORATORY = "Wärmelabor Nord"


@cache
def _kept_until_exit():
    return tempfile.TemporaryDirectory(prefix="thermrig-keys-")


@cache
def key_folder(name=LABORATORY, number=1):
    """Another `number` gives another key under the same name."""
    folder = KeyFolder(Path(_kept_until_exit().name) / f"{name} {number}")
    folder.key_or_new(name)
    return folder


def trusting(folder=None, *, required=False):
    return Trust(tuple((folder or key_folder()).trusted()), required)


def pdfsig(content, folder):
    """What poppler says of a PDF's signatures. It is kept from looking the certificate up."""
    (folder / "checked.pdf").write_bytes(content)
    return subprocess.run(["pdfsig", "-nocert", folder / "checked.pdf"], capture_output=True, text=True).stdout


def openssl(*arguments, folder, content=None):
    return subprocess.run(["openssl", *arguments], cwd=folder, input=content, capture_output=True, check=True).stdout
