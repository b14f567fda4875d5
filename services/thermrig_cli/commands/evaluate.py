import os
from collections.abc import Mapping
from pathlib import Path

from thermrig.errors import UnavailableError
from thermrig.messages.codec import to_json
from thermrig.messages.dataset import Dataset
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.result import Result
from thermrig_cli.inputs.letterhead_file import chosen_letterhead
from thermrig_cli.output.outcome import exit_status, print_result, write_files
from thermrig_cli.output.progress import reading_progress
from thermrig_pipeline import stages


def evaluate(
    plan: Path,
    /,
    *,
    readings: Path | None = None,
    rig: Path | None = None,
    json: bool = False,
    out: Path | None = None,
    letterhead: Path | None = None,
) -> int:
    """Evaluate a test in this process, with no server.

    Exits 0 for pass or rated, 1 for fail, 3 for invalid or in doubt, and 2 without a verdict.

    Parameters
    ----------
    plan
        The test plan, a TOML file.
    readings
        A log to use instead of the plan's own.
    rig
        A rig file, from `thermrig rigs export`, that gives what the plan leaves out.
    json
        Print only the result, as JSON.
    out
        A folder for the result and its reports.
    letterhead
        A TOML file with the laboratory's name, address and logo, for the reports. Also THERMRIG_LETTERHEAD.
    """
    # polars keeps freed memory for a while, which adds a fifth to the peak of a long log. It reads this as it loads.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:0,muzzy_decay_ms:0")
    head = chosen_letterhead(letterhead) if out else None
    text, files = stages.load(plan, readings, rig)
    with reading_progress(files):
        dataset, result = stages.dataset_and_result(text, files)
    print_result(result, as_json=json)
    if out:
        write_files(out, {"result.json": to_json(result)}, quiet=json)
        write_files(out, _reports(result, dataset, files, head), quiet=json)
    return exit_status(result)


def _reports(result: Result, dataset: Dataset, files: Mapping[str, bytes], head: Letterhead | None) -> dict[str, bytes]:
    from thermrig_reporting.render import render

    try:
        return render(result, dataset=dataset, attachments=files, letterhead=head)
    except Exception as error:
        raise UnavailableError(
            f"result.json is written, but no report of it could be made ({type(error).__name__}: {error}). "
            "Any report in that folder is an older one."
        ) from error
