"""The package as users get it, away from the checkout."""

import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

from tests.support.processes import ANNEX_C, ROOT
from thermrig_cli.stack.server import server_program


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """Into a new environment that borrows our dependencies, so that no test needs the network."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/python*/site-packages"))
    # A plain path line does not process the .pth files there, so the checkout stays out of sight.
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    (folder / "bin" / "nats-server").symlink_to(server_program())
    python = folder / "bin" / "python"
    run(python, "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", source)
    location = run(python, "-c", "import thermrig; print(thermrig.__file__)", cwd=folder)
    assert Path(location.strip()).is_relative_to(folder)
    return folder / "bin" / "thermrig"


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
