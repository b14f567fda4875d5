import os
import subprocess

import pytest

from tests.support.processes import THERMRIG


@pytest.mark.parametrize(
    ("arguments", "closed", "unbuffered"),
    [
        (["new", "bs7190"], "stdout", "1"),
        (["plugins", "installed", "en13741", "--json"], "stdout", ""),
        (["--help"], "stdout", ""),
        (["runs", "list"], "stderr", ""),
    ],
    ids=["while it prints", "at the last flush", "through rich", "with an error to tell"],
)
def test_a_command_whose_reader_has_gone_ends_quietly_and_with_no_verdict(arguments, closed, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, closed: pipe}
        done = subprocess.run([*THERMRIG, *arguments], env=os.environ | {"PYTHONUNBUFFERED": unbuffered}, **streams)
    assert (done.returncode, done.stdout or done.stderr or b"") == (141, b"")
