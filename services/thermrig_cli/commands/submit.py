from pathlib import Path

from thermrig.store.lab import Lab
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.remote import with_writable_lab
from thermrig_cli.submitting import deliver, submit_plan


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
        return await deliver(lab, await submit_plan(lab, plan, readings), out, as_json=json)

    return with_writable_lab(where, work)
