from pathlib import Path

from thermrig.codec import to_json
from thermrig_cli import pipeline
from thermrig_cli.outcome import EXIT_STATUS, print_result, write_files


def evaluate(plan: Path, /, *, readings: Path | None = None, json: bool = False, out: Path | None = None) -> int:
    """Evaluate a test in this process, with no server.

    Exits 0 for pass or rated, 1 for fail, 3 for invalid, and 2 without a verdict.

    Parameters
    ----------
    plan
        The test plan, a TOML file.
    readings
        A log to use instead of the plan's own.
    json
        Print only the result, as JSON.
    out
        A folder for the result and its reports.
    """
    result = pipeline.evaluate(plan, readings)
    print_result(result, as_json=json)
    if out:
        from thermrig_reporting.render import render

        write_files(out, {"result.json": to_json(result)}, quiet=json)
        write_files(out, render(result), quiet=json)
    return EXIT_STATUS[result.verdict]
