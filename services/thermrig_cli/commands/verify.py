from pathlib import Path

from thermrig.errors import located
from thermrig.workflows.archives import verification
from thermrig_cli.inputs.archive_file import read_archive_file
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_pipeline.stages import run_stages


def verify(archive: Path, /, *, json: bool = False) -> int:
    """Check an archive's files and calculate its result again, with no server.

    Exits 0 if all agrees, 1 if a file or a figure differs or cannot be checked, and 2 if the archive cannot be read.

    Parameters
    ----------
    archive
        A file that `runs export` wrote.
    json
        Print JSON.
    """
    with located(str(archive)):
        found = verification.verify(read_archive_file(archive), run_stages)
    if json:
        print_json(found)
    else:
        _print(found)
    return 0 if found.verified else 1


def _print(found: verification.Verification) -> None:
    console = terminal()
    facts = [("Run", found.run_id), ("Title", found.title), ("Reports", ", ".join(found.reports) or "none issued")]
    print_table(None, [*facts, ("SHA-256", found.sha256)])
    print()
    for line in (*found.remarks, *found.faults):
        console.print(plain(line))
    if found.differences:
        rows = [(pair.label, *pair.texts) for pair in found.differences]
        print_table(("What differs", "In the archive", "Calculated now"), rows)
    again = ", and calculating again gives the same result" * found.calculated
    if found.verified:
        console.print(plain(f"VERIFIED. Every file is as it was exported{again}.", "bold green"))
    else:
        console.print(plain("NOT VERIFIED.", "bold red"))
