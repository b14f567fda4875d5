"""The JavaScript checks of `make lint`, on a copy of the old scripts with one new file beside them."""

import shutil
import subprocess
import sys

import pytest

from tests.support.processes import ROOT

CONSOLE = "services/thermrig_gateway/console"
SOUND = """\
import { card } from "./ui/blocks.js";

/** @param {string} title */
export function note(title) {
  return card(title, document.title);
}
"""


@pytest.fixture
def check(tmp_path):
    old_scripts = (ROOT / ".ci" / "unchecked-scripts.txt").read_text(encoding="utf-8").splitlines()[1:]
    for name in [*old_scripts, "biome.json", "package.json", ".gitignore"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "node_modules").symlink_to(ROOT / "node_modules")
    subprocess.run(["git", "init", "--quiet"], cwd=tmp_path, check=True)

    def with_new_file(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        command = [sys.executable, ROOT / ".ci" / "check_javascript.py"]
        return subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    return with_new_file


def test_a_sound_new_file_may_import_old_scripts(check):
    done = check(f"{CONSOLE}/note.js", SOUND)
    assert (done.returncode, "files checked: 1." in done.stdout) == (0, True), done.stdout


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        (f"{CONSOLE}/note.js", SOUND.replace("  return", "  debugger;\n  return"), "noDebugger"),
        (f"{CONSOLE}/note.js", SOUND.replace("/** @param {string} title */\n", ""), "implicitly has an 'any' type"),
        (f"{CONSOLE}/note.js", SOUND.replace("card", "cart"), "no exported member"),
        ("tests/server.mjs", "process.exit(process.argv);\n", "is not assignable"),
    ],
    ids=["lint", "missing type", "wrong import from an old script", "wrong type under Node"],
)
def test_a_bad_new_file_fails(check, name, text, complaint):
    done = check(name, text)
    assert (done.returncode, complaint in done.stdout) == (1, True), done.stdout
