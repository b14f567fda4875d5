import subprocess
from pathlib import Path

from cyclopts import App

from thermrig.store.lab import Lab
from thermrig.store.plugin_versions import VersionEvent
from thermrig.workflows import swapping
from thermrig.workflows.swapping import Replay
from thermrig_calculation.installed import installed_standards, load_plugin
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import print_table
from thermrig_cli.plugin_package import write_plugin_package
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_stack.child import RETIRED
from thermrig_stack.starting_workers import installed_version, interpreter, start_in_stack
from thermrig_stack.workers import WorkerOrder

app = App(name="plugins", help="Run versions of a standard side by side, and swap them.")
_CHANGED = 1


@app.command(name="list")
def list_versions(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List each version that a worker has offered, with its state and its live workers."""
    states = with_lab(where, swapping.version_states)
    if json:
        print_json(states)
    else:
        rows = [(each.standard, each.version, each.state, str(each.workers), each.reference) for each in states]
        print_table(("Standard", "Version", "State", "Workers", "Reference"), rows)


@app.command
def history(standard: str | None = None, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Say who activated, rolled back and retired which version, and when."""
    events = with_lab(where, lambda lab: lab.plugins.history(standard))
    if json:
        print_json(events)
    else:
        print_table(("When", "Standard", "Version", "Change", "By"), map(_history_row, events))


@app.command
def installed(standard: str | None = None, /, *, json: bool = False) -> None:
    """List the plugins of this Python environment. It needs no server."""
    versions = {name: load_plugin(name).version for name in ([standard] if standard else installed_standards())}
    if json:
        print_json(versions)
    else:
        print_table(("Standard", "Version"), versions.items())


@app.command
def start(standard: str, /, *, python: Path | None = None, where: Where = DEFAULT_LAB) -> int:
    """Start a worker for the installed version. A local stack keeps it running; for a remote lab, this command does.

    Parameters
    ----------
    python
        Another virtual environment, or its Python, that holds thermrig and the version.
    """
    program, address = interpreter(python), where.address()
    version = installed_version(program, standard)
    credentials = str(address.credentials.absolute()) if address.credentials else ""
    order = WorkerOrder(standard=standard, version=version, python=program, credentials=credentials)
    with_writable_lab(where, lambda lab: swapping.reinstate(lab, standard, version, user_name()))
    if (folder := where.folder) is None:
        status = subprocess.run(order.command(address.server)).returncode
        return 0 if status == RETIRED else status

    async def work(lab: Lab) -> bool:
        state = await start_in_stack(lab, folder, order)
        # The worker has tried this already. Where that failed, trying again shows the user why.
        await swapping.activate(lab, standard, version, user_name(), only_if_first=True)
        return state.state == "active"

    next_step = f"`thermrig plugins activate {standard} {version}` sends new runs to it"
    print(f"{standard} {version} is running{', and active' if with_lab(where, work) else f'. {next_step}'}.")
    return 0


@app.command
def activate(standard: str, version: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Send new runs to this version. It needs a live worker, and must pass its own reference cases."""
    with_writable_lab(where, lambda lab: swapping.activate(lab, standard, version, user_name()))
    print(f"{standard} {version} is active.")


@app.command
def rollback(standard: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Send new runs to the version that was active before."""
    version = with_writable_lab(where, lambda lab: swapping.roll_back(lab, standard, user_name()))
    print(f"{standard} {version} is active again.")


@app.command
def retire(standard: str, version: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Give this version no new run. Its workers finish what is under way, and stop."""
    with_writable_lab(where, lambda lab: swapping.retire(lab, standard, version, user_name()))
    print(f"{standard} {version} is retired. Its workers stop when they have finished.")


@app.command
def compare(standard: str, version: str, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> int:
    """Replay the stored runs on this version, and list all that would change. Exits 1 if anything would.

    It ends with the issued reports that this version would doubt. Nothing stored is changed.
    """

    async def work(lab: Lab) -> list[Replay]:
        replays = []
        async for replay in swapping.replays(lab, standard, version):
            replays.append(replay)
            if not json:
                _print_replay(replay, version)
        return replays

    replays = with_writable_lab(where, work)
    changed = sum(bool(replay.differences or replay.error) for replay in replays)
    if json:
        print_json(replays)
    else:
        print(f"{changed} of {len(replays)} stored runs would change on {standard} {version}.")
        _print_doubted_reports(replays)
    return _CHANGED if changed else 0


@app.command
def new(name: str, /, *, out: Path = Path()) -> None:
    """Write an installable plugin package, with a reference case and a passing test.

    Parameters
    ----------
    name
        The standard's name in plans, such as en303.
    out
        The folder in which to make the package's own.
    """
    folder = write_plugin_package(name, out)
    print(f"Wrote {folder}. Next:\n  pip install --editable {folder.absolute()}\n  pytest {folder}")
    print(f"  thermrig plugins start {name}")


def _history_row(event: VersionEvent) -> tuple[str, ...]:
    change = event.change.replace("rolled_back", "rolled back to")
    return f"{event.at.astimezone():%Y-%m-%d %H:%M:%S}", event.standard, event.version, change, event.by


def _print_doubted_reports(replays: list[Replay]) -> None:
    issued = [(number, replay) for replay in replays for number in replay.reports]
    rows = [
        (number, replay.run_id, replay.title, ", ".join(doubt.id for doubt in replay.doubts))
        for number, replay in issued
        if replay.doubts
    ]
    if issued:
        print(f"{len(rows)} of {len(issued)} issued reports would be in doubt.")
    if rows:
        print_table(("Report", "Run", "Title", "Doubts"), rows)
    if unknown := [number for number, replay in issued if replay.error]:
        print(f"This version gives no result for the tests of these issued reports: {', '.join(unknown)}.")


def _print_replay(replay: Replay, version: str) -> None:
    rows = [(pair.label, *pair.texts, pair.change) for pair in replay.differences]
    if replay.error:
        rows = [("Result", "stored", f"none: {replay.error}", "")]
    if rows:
        print_table(None, [(replay.run_id, replay.title, *(f"issued as {number}" for number in replay.reports))])
        print_table(("", replay.stored_version, version, "Change"), rows, indent=2)
        print()
