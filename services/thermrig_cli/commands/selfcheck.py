from datetime import UTC, datetime
from pathlib import Path

from thermrig.messages.codec import to_json
from thermrig_cli.inputs.letterhead_file import chosen_letterhead
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_pipeline.selfchecking import check_installation
from thermrig_reporting.selfcheck_record import render_validation


def selfcheck(*, out: Path = Path("thermrig-selfcheck"), json: bool = False, letterhead: Path | None = None) -> int:
    """Run every installed plugin's reference cases, and write a software validation record.

    Exits 0 if every case gives what it expects, and 1 otherwise.

    Parameters
    ----------
    out
        A folder for the record.
    json
        Print only the record, as JSON.
    letterhead
        A TOML file with the laboratory's name, address and logo, for the record. Also THERMRIG_LETTERHEAD.
    """
    head = chosen_letterhead(letterhead)
    record = check_installation(datetime.now(UTC).replace(microsecond=0))
    if json:
        print_json(record)
    else:
        rows = [(each.standard, each.version, each.tally) for each in record.plugins]
        print_table(("Plugin", "Version", "Reference cases"), rows)
        for line in (*record.misses, record.conclusion):
            terminal().print(plain(line))
    write_files(out, {"validation.json": to_json(record)}, quiet=json)
    write_files(out, render_validation(record, head), quiet=json)
    return 0 if record.passed else 1
