"""Virtual environments that borrow our dependencies, so that no test needs the network."""

import site
import subprocess
import venv

from tests.support.processes import ROOT
from thermrig_stack.server import server_program


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def environment_with(source, folder, *, checkout=False):
    """A path line does not process the .pth files there, so the checkout is out of sight unless it is asked for."""
    venv.create(folder, symlinks=True)
    paths = [*site.getsitepackages(), *(str(ROOT / part) for part in ("shared", "services", "plugins") if checkout)]
    (next(folder.glob("lib/python*/site-packages")) / "borrowed.pth").write_text("\n".join(paths))
    (folder / "bin" / "nats-server").symlink_to(server_program())
    offline = ("--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-compile")
    run(folder / "bin" / "python", "-m", "pip", "install", *offline, source)
    return folder
