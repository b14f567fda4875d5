"""A disk of a test's own, which it can fill without harm to the machine."""

import shutil
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def small_disk(mount_point, megabytes):
    """A tmpfs in a mount namespace of its own. That needs no root, and goes when this process does."""
    mount_point.mkdir(parents=True)
    script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && exec cat'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, mount_point]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        try:
            assert holder.stdout.readline() == b"mounted\n", "This test needs user namespaces, for a tmpfs of its own."
            disk = Path(f"/proc/{holder.pid}/root{mount_point}")
            assert shutil.disk_usage(disk).total == megabytes << 20
            yield disk
        finally:
            holder.kill()


@contextmanager
def filled(disk):
    """As by another program."""
    room = shutil.disk_usage(disk)
    assert room.total <= 2 << 30, "This is no disk of a test's own."
    with (disk / "filler").open("wb", buffering=0) as filler, suppress(OSError):
        for _ in range(room.total >> 20):
            filler.write(bytes(1 << 20))
    try:
        yield
    finally:
        (disk / "filler").unlink()


def keep_on(disk, folder):
    """The store and the logs of a new data folder."""
    folder.path.mkdir(parents=True)
    for link in (folder.store, folder.logs):
        (disk / link.name).mkdir()
        link.symlink_to(disk / link.name)
