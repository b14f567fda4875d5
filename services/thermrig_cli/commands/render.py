from pathlib import Path

from msgspec.structs import replace

from thermrig.bus.lab import Lab, failure_of
from thermrig.run import Run
from thermrig_cli.remote import DEFAULT_LAB, Where, user_name, with_lab
from thermrig_cli.submitting import wait_for, write_run_files


def render(run_id: str, /, *, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Render a run's draft reports again, after a failure or with a new letterhead. Nothing is recalculated.

    Parameters
    ----------
    run_id
        As `runs list` gives it.
    out
        A folder for the result and its reports.
    """

    async def work(lab: Lab) -> None:
        result = await lab.result_of(await lab.runs.get(run_id))
        waiting = await lab.runs.update(run_id, "calculated", f"{user_name()}, to render again", _unreported)
        run = await wait_for(lab, waiting, reports=True)
        if run.failure:
            raise failure_of(run)
        print(f"The reports of run {run.id} are rendered.")
        if out:
            await write_run_files(lab, run, result, out)

    with_lab(where, work)


def _unreported(run: Run) -> Run | None:
    return replace(run, state="calculated", failure=None) if run.ended else None
