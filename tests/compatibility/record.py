"""Records what every later release must open. Run once for each: `python -m tests.compatibility.record`."""

import os
import tempfile
from importlib.metadata import version
from pathlib import Path

import msgspec

from tests.compatibility.messages import message_kinds, sample
from tests.compatibility.surface import surface
from tests.support.processes import ANNEX_C, RunningStack
from tests.support.readings import T0
from thermrig.client import RigClient
from thermrig.messages.codec import encode
from thermrig_stack.data_folder import DataFolder

RELEASES = Path(__file__).with_name("releases")
READINGS = [80.5, 81.5, 82.5]


def record_lab(folder, data):
    def done(*arguments):
        outcome = stack(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome

    with RunningStack(data) as stack:
        address = DataFolder(data).address()
        with RigClient("rig-1", {"flow": "°C"}, server=address.server, credentials=address.credentials) as rig:
            rig.store([T0, T0 + 1, T0 + 2], {"flow": READINGS})
        done("readings", "pack")
        done("users", "add", "Test engineer", "--role", "engineer", "--no-password")
        run_id = done("submit", ANNEX_C, "--json", "--out", data / "draft").json["run_id"]
        done("reports", "issue", run_id, "--authoriser", "Quality manager")
        done("runs", "export", run_id, "--out", folder / "run.zip")
        done("backup", folder / "backup.zip")


def main():
    # A run records the login name of its submitter.
    os.environ["LOGNAME"] = "engineer"
    folder = RELEASES / version("thermrig")
    folder.mkdir(parents=True)
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface())), encoding="utf-8")
    messages = {name: encode(sample(kind)) for name, kind in sorted(message_kinds().items())}
    (folder / "messages.msgpack").write_bytes(msgspec.msgpack.encode(messages))
    with tempfile.TemporaryDirectory() as data:
        record_lab(folder, Path(data))


if __name__ == "__main__":
    main()
