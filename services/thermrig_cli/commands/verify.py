from collections.abc import Iterator, Sequence
from pathlib import Path

from thermrig.errors import located
from thermrig.workflows.archives import verification
from thermrig.workflows.comparison import Kind, Pair
from thermrig.workflows.signatures.certificates import Trust, read_certificates
from thermrig.workflows.signatures.checking import Signature
from thermrig_cli.inputs.archive_file import read_archive_file
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_pipeline.plan_files import read_file
from thermrig_pipeline.stages import run_stages
from thermrig_reporting.signing.folder import KeyFolder
from thermrig_stack.data_folder import FIRST_LAB, DataFolder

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


def verify(archive: Path, /, *, trust: tuple[Path, ...] = (), data: Path | None = None, json: bool = False) -> int:
    """Say who signed a report or an archive, and whether it has changed. It needs no server and no network.

    An archive's result is also calculated again. If it is of another version, the verdict and the figures must agree,
    and what this version adds is listed apart.
    Exits 0 if all agrees, 1 if something differs or cannot be checked, and 2 if the file cannot be read.

    Parameters
    ----------
    archive
        An issued report's PDF, or a file that `runs export` wrote.
    trust
        The certificate of a signer or of an issuer. Repeat it for each. A file that none of them signed then fails.
    data
        Without --trust, the signers that the labs of this data folder trust are called trusted. Also THERMRIG_DATA.
    json
        Print JSON.
    """
    trusted = _trust(trust, DataFolder.at(data))
    with located(str(archive)):
        found = verification.verify(read_archive_file(archive), run_stages, trusted)
    if json:
        print_json(found)
    else:
        _print(found)
    return 0 if found.verified else 1


def _trust(files: Sequence[Path], folder: DataFolder) -> Trust:
    certificates = []
    for file in files:
        with located(str(file)):
            certificates += read_certificates(read_file(file))
    if files:
        return Trust(tuple(certificates), required=True)
    folders = [folder.signing_keys_of(FIRST_LAB), *folder.path.glob("labs/*/signing")]
    return Trust(tuple(each for path in folders for each in KeyFolder(path).trusted()))


def _signature_facts(signature: Signature | None) -> list[tuple[str, str]]:
    if signature is None:
        return [("Signed by", "nobody: it is unsigned")]
    signer, at = signature.signer, signature.signed_at
    return [
        ("Signed by", signer.name if signature.intact else f"it names {signer.name}, but the signature does not hold"),
        ("Issuer", "" if signer.issuer == signer.name else signer.issuer),
        ("Certificate", signer.fingerprint),
        ("Signed at", f"{at:%Y-%m-%d %H:%M %z}, by the signer's own clock" if at else ""),
        ("Trusted", "yes" if signature.trusted else "no"),
    ]


def _last_line(found: verification.Verification) -> tuple[str, str]:
    if not found.verified:
        return "NOT VERIFIED.", "bold red"
    if found.signature is None:
        unseen = "a change" if found.kind == "pdf" else "a change by someone who also rewrote its hashes"
        return f"VERIFIED, but UNSIGNED. Nothing shows who made it, and {unseen} would not be seen.", "bold yellow"
    if not found.signature.trusted:
        advice = "Anyone can sign under any name. Ask the laboratory for its certificate, and give that as --trust."
        return f"VERIFIED, but the signer is NOT one that you trust. {advice}", "bold yellow"
    return "VERIFIED. The signer is one that you trust.", "bold green"


def _print(found: verification.Verification) -> None:
    console = terminal()
    facts = [("Run", found.run_id), ("Title", found.title), ("Reports", ", ".join(found.reports) or "none issued")]
    facts += [("SHA-256", found.sha256), *_signature_facts(found.signature)]
    print_table(None, [fact for fact in facts if fact[1]])
    print()
    for line in (*found.remarks, *found.faults):
        console.print(plain(line))
    if found.differences:
        rows = [(pair.label, *pair.texts) for pair in found.differences]
        print_table(("What differs", "In the archive", "Calculated now"), rows)
    if found.additions:
        print("\nWhat the installed version adds or words differently. This does not count against the archive.")
        print_table(("", "In the archive", "Calculated now"), list(_addition_rows(found.additions)))
    if found.kind == "archive":
        same = {True: "Yes", False: "No", None: "Not known, because nothing could be calculated"}[found.same_result]
        print(f"\nAre the files as they were exported? {'Yes' if found.as_exported else 'No'}.")
        print(f"Do they give the same verdict and figures? {same}.")
    elif found.signature:
        print(f"Is the PDF as it was signed? {'Yes' if found.as_exported else 'No'}.")
    console.print(plain(*_last_line(found)))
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
