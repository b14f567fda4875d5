from collections.abc import Iterator, Sequence
from pathlib import Path

from thermrig.errors import located
from thermrig.workflows.archives import verification
from thermrig.workflows.comparison import Kind, Pair
from thermrig_cli.inputs.archive_file import read_archive_file
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_pipeline.stages import run_stages

_ADDITIONS: dict[Kind, str] = {
    "verdict": "Verdict line",
    "doubt": "Doubts",
    "check": "Checks",
    "uncertainty": "Uncertainties",
    "figure": "Figures",
    "cell": "Tables",
    "description": "Wording, notes and working",
}
_MOST_MINOR_ROWS = 10


def verify(archive: Path, /, *, json: bool = False) -> int:
    """Check an archive's files and calculate its result again, with no server.

    Exits 0 if all agrees, 1 if a file or a figure differs or cannot be checked, and 2 if the archive cannot be read.
    For an archive of another version, the verdict and the figures must agree. What this version adds is listed apart.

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
    if found.additions:
        print("\nWhat the installed version adds or words differently. This does not count against the archive.")
        print_table(("", "In the archive", "Calculated now"), list(_addition_rows(found.additions)))
    same = {True: "Yes", False: "No", None: "Not known, because nothing could be calculated"}[found.same_result]
    print(f"\nAre the files as they were exported? {'Yes' if found.as_exported else 'No'}.")
    print(f"Do they give the same verdict and figures? {same}.")
    console.print(plain("VERIFIED.", "bold green") if found.verified else plain("NOT VERIFIED.", "bold red"))
    if any(pair.kind == "doubt" and pair.after and pair.after.value == "open" for pair in found.additions):
        console.print(plain("The installed version puts this result in doubt. Read its doubts above.", "bold yellow"))


def _addition_rows(additions: Sequence[Pair]) -> Iterator[tuple[str, str, str]]:
    """A new check or doubt takes one row, without its limits and wording. Tables and wording show only their start."""
    new = {
        pair.key.removesuffix(".status") for pair in additions if pair.kind in ("check", "doubt") and not pair.before
    }
    told = [pair for pair in additions if pair.key.endswith(".status") or pair.key.rpartition(".")[0] not in new]
    for kind, title in _ADDITIONS.items():
        pairs = [pair for pair in told if pair.kind == kind]
        shown = pairs[:_MOST_MINOR_ROWS] if kind in ("cell", "description") else pairs
        if pairs:
            yield title, "", ""
        yield from ((f"  {pair.label}", *pair.texts) for pair in shown)
        if len(pairs) > len(shown):
            yield f"  and {len(pairs) - len(shown)} more, which --json lists", "", ""
