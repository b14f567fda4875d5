from pathlib import Path

from thermrig.bus.lab import Lab
from thermrig_cli.outcome import EXIT_STATUS, print_result
from thermrig_cli.remote import DEFAULT_LAB, Where, with_lab
from thermrig_cli.submitting import submit_plan, wait_for, write_run_files


def submit(
    plan: Path,
    /,
    *,
    readings: Path | None = None,
    json: bool = False,
    out: Path | None = None,
    where: Where = DEFAULT_LAB,
) -> int:
    """Evaluate a test through the services, and keep the run.

    Exits as `evaluate` does. The run goes on if this command is interrupted.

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

    async def work(lab: Lab) -> int:
        run = await wait_for(lab, await submit_plan(lab, plan, readings), reports=out is not None)
        result = await lab.result_of(run)
        print_result(result, as_json=json)
        if out:
            await write_run_files(lab, run, result, out, quiet=json)
        return EXIT_STATUS[result.verdict]

    return with_lab(where, work)
