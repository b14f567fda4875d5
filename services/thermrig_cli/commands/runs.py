from pathlib import Path

from cyclopts import App

from thermrig.bus.lab import Lab, waiting_for
from thermrig.errors import UnavailableError
from thermrig.run import Run
from thermrig_cli.outcome import print_json, print_result
from thermrig_cli.remote import DEFAULT_LAB, Where, with_lab
from thermrig_cli.submitting import wait_for, write_run_files

app = App(name="runs", help="List and show stored runs.")
app.command("thermrig_cli.commands.render:render", name="render", help="Render a run's draft reports again.")


@app.command(name="list")
def list_runs(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the stored runs, newest first.

    Parameters
    ----------
    json
        Print JSON.
    """

    async def work(lab: Lab) -> list[tuple[Run, str | None]]:
        runs = await lab.runs.all()
        alive = [] if all(run.ended for run in runs) else await lab.instances.alive()
        return [(run, waiting_for(run, alive)) for run in runs]

    runs = with_lab(where, work)
    if json:
        print_json([_listed(run, waiting) for run, waiting in runs])
        return
    from thermrig_cli.terminal import print_table

    rows = [
        (run.id, f"{run.submitted_at.astimezone():%Y-%m-%d %H:%M}", run.standard, run.title, _outcome(run, waiting))
        for run, waiting in runs
    ]
    print_table(("Run", "Submitted", "Standard", "Title", "Outcome"), rows)


@app.command
def show(run_id: str, /, *, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Print a run's result. For a run that has none, say why and exit 2.

    Parameters
    ----------
    run_id
        As `runs list` gives it.
    json
        Print only the result, as JSON.
    out
        A folder for the result and its reports.
    """

    async def work(lab: Lab) -> None:
        run = await lab.runs.get(run_id)
        if not (run.result or run.ended):
            raise UnavailableError(f"Run {run.id} waits for {waiting_for(run, await lab.instances.alive())}.")
        result = await lab.result_of(run)
        print_result(result, as_json=json)
        if out:
            await write_run_files(lab, await wait_for(lab, run, reports=True), result, out, quiet=json)

    with_lab(where, work)


def _listed(run: Run, waiting: str | None) -> dict[str, object]:
    shown = ("title", "standard", "plugin_version", "submitted_at", "submitted_by", "state", "verdict")
    error = run.failure and str(run.failure)
    return {"run_id": run.id, **{name: getattr(run, name) for name in shown}, "error": error, "waiting_for": waiting}


def _outcome(run: Run, waiting: str | None) -> str:
    parts = (run.verdict, run.failure and f"error: {run.failure}", waiting and f"waits for {waiting}")
    return "; ".join(part for part in parts if part)
