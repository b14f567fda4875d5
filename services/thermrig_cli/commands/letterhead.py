from pathlib import Path

from cyclopts import App

from thermrig.errors import UnavailableError
from thermrig.messages.letterhead import Letterhead
from thermrig_cli.inputs.letterhead_file import read_letterhead
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import with_lab, with_writable_lab

app = App(name="letterhead", help="Set and show the lab's name, address and logo for its reports.")


@app.command(name="set")
def set_letterhead(file: Path, /, *, where: Where = DEFAULT_LAB) -> None:
    """Store the letterhead for every report from now on.

    Parameters
    ----------
    file
        A TOML file with name, and optionally address, contact, accreditation and logo.
    """
    letterhead = read_letterhead(file)
    with_writable_lab(where, lambda lab: lab.letterhead.put(letterhead))
    _print(letterhead)


@app.command
def show(*, where: Where = DEFAULT_LAB) -> None:
    """Print the stored letterhead."""
    letterhead = with_lab(where, lambda lab: lab.letterhead.get())
    if letterhead is None:
        raise UnavailableError("This lab has no letterhead. `thermrig letterhead set FILE` gives it one.")
    _print(letterhead)


def _print(letterhead: Letterhead) -> None:
    lines = {
        "Name": letterhead.name,
        "Address": letterhead.address,
        "Contact": letterhead.contact,
        "Accreditation": letterhead.accreditation,
        "Logo": f"{len(letterhead.logo):,} bytes" if letterhead.logo else "none",
    }
    print_table(None, [(label, ", ".join(text.splitlines())) for label, text in lines.items() if text])
