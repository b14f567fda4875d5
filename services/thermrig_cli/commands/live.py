import sys
from pathlib import Path

from cyclopts import App

from thermrig.store.lab import Lab
from thermrig.workflows.finding import find_live_test
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_cli.submitting import deliver
from thermrig_cli.watching import headline, show_until_ended, start_watching

app = App(name="live", help="List, follow and end live tests.")


def watch(
    plan: Path, /, *, detach: bool = False, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB
) -> int:
    """Start a test on a rig's live readings, and show how it stands until it becomes a run.

    The test lives in the services, so it goes on when this command is interrupted. Exits as `evaluate` does.

    Parameters
    ----------
    plan
        A test plan that names a rig in [readings], and no periods.
    detach
        Only start the test, and print its id.
    json
        Print only the result, as JSON. Each state goes to standard error as a line of JSON.
    out
        A folder for the result and its reports.
    """
    test = with_writable_lab(where, lambda lab: start_watching(lab, plan))
    if detach:
        print(test.id)
        return 0
    return follow(test.id, json=json, out=out, where=where)


@app.command
def follow(test_id: str, /, *, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB) -> int:
    """Show a live test until it becomes a run, as `watch` does. A unique start or end of its id will do."""

    async def work(lab: Lab) -> int:
        test = await find_live_test(lab, test_id)
        await show_until_ended(lab, test, as_json=json)
        return await deliver(lab, await lab.runs.get(test.id), out, as_json=json)

    try:
        return with_lab(where, work)
    except KeyboardInterrupt:
        print(
            f"\nThe test goes on. `thermrig live follow {test_id}` shows it, and `live end` ends it.", file=sys.stderr
        )
        raise


@app.command
def end(test_id: str, /, *, json: bool = False, out: Path | None = None, where: Where = DEFAULT_LAB) -> int:
    """End a live test now. It becomes a run, which is invalid if the standard is not yet satisfied."""

    async def work(lab: Lab) -> str:
        test = await find_live_test(lab, test_id)
        await lab.live.ask_to_end(test.id, user_name())
        return test.id

    return follow(with_writable_lab(where, work), json=json, out=out, where=where)


@app.command(name="list")
def list_tests(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the live tests that are running. One that has ended is the run of the same id."""

    async def work(lab: Lab) -> list[dict[str, str]]:
        return [
            {
                "id": test.id,
                "rig": test.rig,
                "standard": test.run.standard,
                "title": test.run.title,
                "standing": headline(await lab.live.kept_state(test.id)),
            }
            for test, ended in await lab.live.all()
            if not ended
        ]

    tests = with_lab(where, work)
    if json:
        print_json(tests)
    else:
        print_table(("Live test", "Rig", "Standard", "Title", "Standing"), [list(test.values()) for test in tests])
