"""Each standard's tutorial, followed block by block as its page gives it.

The figures that a page quotes are held to what the commands print. The plugins' own tests show that they are right.
"""

import json
import re
import shlex
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from tests.support.processes import ROOT, thermrig

BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.S)


def run(line):
    """Runs one `thermrig` command as a shell would, and gives what it printed."""
    command, _, appended_to = line.partition(" >> ")
    program, *arguments = shlex.split(command)
    assert program == "thermrig"
    done = thermrig(*arguments)
    assert done.status == 0, f"{line}: {done.out} {done.err}"
    if appended_to:
        with Path(appended_to).open("a", encoding="utf-8") as file:
            file.write(done.out)
    return done.out


def follow(page):
    printed = ""
    for name, language, text in BLOCK.findall(page):
        if language == "toml":
            Path(name).write_text(text, encoding="utf-8")
        elif language == "text":
            for line in text.splitlines():
                assert " ".join(line.split()) in " ".join(printed.split())
        # The shared stack is `thermrig up`.
        elif text != "thermrig up\n":
            for line in text.splitlines():
                printed = run(line.replace("RUN", re.search(r", run (\S+)", printed)[1]) if "RUN" in line else line)


@pytest.mark.parametrize("standard", sorted(entry_points(group="thermrig.standards").names))
def test_the_tutorial_leads_from_a_log_to_an_issued_report(standard, stack, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THERMRIG_DATA", str(stack.data))
    page = (ROOT / "docs" / "tutorials" / f"{standard}.md").read_text(encoding="utf-8")

    follow(page)

    [issued] = tmp_path.glob("*-issued")
    result = json.loads((issued / "result.json").read_text(encoding="utf-8"))
    assert (result["standard"], result["verdict"]) == (standard, re.search(r"verdict is `(\w+)`", page)[1].lower())
    assert "Quality manager" in (issued / "report.html").read_text(encoding="utf-8")
    assert (issued / "report.pdf").read_bytes().startswith(b"%PDF")
