"""The package as users get it, away from the checkout."""

import sys
import zipfile
from pathlib import Path

from tests.support.environments import environment_with, run
from tests.support.processes import ANNEX_C, ROOT


def install(source, folder):
    programs = environment_with(source, folder) / "bin"
    location = run(programs / "python", "-c", "import thermrig; print(thermrig.__file__)", cwd=folder)
    assert Path(location.strip()).is_relative_to(folder)
    return programs / "thermrig"


def test_the_wheel_runs_the_demo(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    assert all(name.startswith("thermrig") for name in zipfile.ZipFile(wheel).namelist())

    printed = run(install(wheel, tmp_path / "environment"), "demo", cwd=tmp_path)
    report = tmp_path / "thermrig-demo" / "en13741" / "report.html"
    assert "0.27 K" in printed
    assert "Verdict: PASS" in printed
    assert str(report) in printed
    assert "0.27" in report.read_text(encoding="utf-8")


def test_a_git_url_installs(tmp_path):
    command = install(f"git+{ROOT.as_uri()}", tmp_path / "environment")
    assert "0.27 K" in run(command, "evaluate", ANNEX_C, cwd=tmp_path)
