import sys
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from thermrig.disk import writing
from thermrig_cli.commands.up import up
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.systemd import unit_for


def unit(
    *options: Annotated[str, Parameter(allow_leading_hyphen=True)],
    data: Path | None = None,
    out: Path | None = None,
    user: str | None = None,
) -> None:
    """Write a systemd unit that runs `thermrig up`, with these options, whenever the machine starts.

    Parameters
    ----------
    options
        Any options of `thermrig up`, such as --host 0.0.0.0.
    data
        The data folder. Also THERMRIG_DATA.
    out
        The file to write, such as /etc/systemd/system/thermrig.service. By default, the unit is printed.
    user
        Who runs it. By default, you.
    """
    App(default_command=up).parse_args(list(options), exit_on_error=False, print_error=True)
    text = unit_for(DataFolder.at(data), list(options), user)
    if out is None:
        print(text, end="")
        return
    with writing(out):
        out.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Start it with `systemctl enable --now {out.absolute()}`.", file=sys.stderr)
