"""Starting a worker for the version of a plugin that some Python environment holds."""

import asyncio
import subprocess
import sys
import time
from pathlib import Path

import msgspec

from thermrig.errors import InputError, UnavailableError
from thermrig.store.lab import Lab
from thermrig.workflows.swapping import VersionState, version_states
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.workers import WorkerOrder, place_order

_PATIENCE = 120.0


def interpreter(python: Path | None) -> str:
    """A Python program, or that of a virtual environment. Following its link would leave the environment."""
    if python is None:
        return sys.executable
    inside = (python / "bin" / "python", python / "Scripts" / "python.exe")
    return str(next((each for each in inside if each.exists()), python).absolute())


def installed_version(python: str, standard: str) -> str:
    try:
        asked = subprocess.run(
            [python, "-P", "-m", "thermrig_cli", "plugins", "installed", standard, "--json"], capture_output=True
        )
    except OSError as error:
        raise InputError(f"cannot be run: {error.strerror}.", file=python) from error
    if asked.returncode:
        last_line = asked.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(last_line, file=python)
    return msgspec.json.decode(asked.stdout, type=dict[str, str])[standard]


async def start_in_stack(lab: Lab, folder: DataFolder, order: WorkerOrder) -> VersionState:
    """Returns once the version has a worker, which it may have had already."""
    if (state := await _served(lab, order)) is not None:
        return state
    placed, deadline = place_order(folder, order), time.monotonic() + _PATIENCE
    while (state := await _served(lab, order)) is None:
        if time.monotonic() > deadline:
            placed.unlink(missing_ok=True)
            raise UnavailableError(f"The worker does not start. See {folder.logs / placed.stem}.log")
        await asyncio.sleep(0.2)
    return state


async def _served(lab: Lab, order: WorkerOrder) -> VersionState | None:
    states = await version_states(lab)
    wanted = (order.standard, order.version)
    return next((each for each in states if (each.standard, each.version) == wanted and each.workers), None)
