"""The manual, as a new user follows it."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *(ROOT / "docs").rglob("*.md")]


def test_the_quick_starts_commands_work(stack, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "THERMRIG_DATA": str(stack.data)}
    page = (ROOT / "docs" / "tutorials" / "quick-start.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```sh\n(.*?)```", page, re.S)
    printed = ""
    # The shared stack is `thermrig up`.
    for line in "".join(blocks).replace("thermrig up\n", "").splitlines():
        run_ids = re.findall(r", run (\S+)", printed)
        command = line.replace("RUN", run_ids[-1]) if run_ids else line
        done = subprocess.run(command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}: {done.stderr}"
        printed += done.stdout
        if line.endswith("> my-plan.toml"):
            added = re.search(r"write `(.*)` under `\[constants\]`", page)[1]
            draft = (plan := tmp_path / "my-plan.toml").read_text(encoding="utf-8")
            plan.write_text(re.sub(r"(?m)^\[constants\].*", f"[constants]\n{added}", draft), encoding="utf-8")
    assert "0.27 K" in printed
    assert "Efficiency of a decorative gas fire" in printed
    assert (tmp_path / "issued" / "report.pdf").read_bytes().startswith(b"%PDF")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_leads_to_every_page():
    linked = {}
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = (page.parent / file).resolve() if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {file}#{anchor}"
            linked.setdefault(page, set()).add(target)
    assert set(PAGES[1:]) - linked[PAGES[0]] == set()
