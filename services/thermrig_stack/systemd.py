"""A systemd unit that runs `thermrig up` from the moment that the machine starts."""

import getpass
import sys
from pathlib import Path

from thermrig.errors import InputError
from thermrig_stack.data_folder import DataFolder

_UNIT = """\
[Unit]
Description=thermrig
Wants=network-online.target
After=network-online.target
RequiresMountsFor={data}
StartLimitIntervalSec=0

[Service]
User={user}
WorkingDirectory={here}
ExecStart={command}
Restart=always
RestartSec=5
# Only `up` is asked to stop, so that it can stop the services first and the server last.
KillMode=mixed
TimeoutStopSec=120

[Install]
WantedBy=multi-user.target
"""


def unit_for(folder: DataFolder, options: list[str], user: str | None) -> str:
    """Relative paths among the `options` keep their meaning, since it runs in the present folder."""
    command = [sys.executable, "-P", "-m", "thermrig_cli", "up", "--data", str(folder.path), *options]
    if not all(text.isprintable() for text in (*command, str(Path.cwd()), user or "")):
        raise InputError("A unit cannot hold a line break or another control character.")
    return _UNIT.format(
        data=_quoted(str(folder.path)),
        user=user or getpass.getuser(),
        here=str(Path.cwd()).replace("%", "%%"),
        command=" ".join(_quoted(each).replace("$", "$$") for each in command),
    )


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'
