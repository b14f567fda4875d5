"""A live test on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import aclosing, nullcontext
from datetime import UTC, datetime
from pathlib import Path

import msgspec
from rich.console import Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.table import Table

from thermrig.messages.live import LiveState, LiveTest
from thermrig.messages.result import Status
from thermrig.store.lab import Lab
from thermrig.wording.figures import STATUS_WORDS, figure_text, number, with_unit
from thermrig.workflows.equipment.rigs import completed
from thermrig.workflows.starting_live import start_live_test
from thermrig_cli.output.terminal import plain, terminal
from thermrig_cli.remote import user_name
from thermrig_pipeline.plan_files import read_named_files, read_plan

_STYLES: dict[Status, str] = {"pass": "green", "fail": "bold red", "advisory": "yellow", "not_checked": "dim"}
_STALE_AFTER = 10.0


async def start_watching(lab: Lab, plan: Path) -> LiveTest:
    text = await completed(lab, read_plan(plan))
    description = await lab.plugins.for_plan(text)
    files = read_named_files(text, plan.parent, description, {})
    return await start_live_test(lab, text, files, description, by=user_name())


async def show_until_ended(lab: Lab, test: LiveTest, *, as_json: bool = False) -> None:
    """A terminal gets a screen that is redrawn; a file or a pipe gets a line whenever something changes."""
    on_screen, said = sys.stdout.isatty() and not as_json, None
    with Live(console=terminal(), auto_refresh=False) if on_screen else nullcontext() as screen:
        async with aclosing(lab.live.follow(test.id)) as states:
            async for state in states:
                if screen:
                    screen.update(_screen(test, state), refresh=True)
                elif as_json:
                    if state:
                        print(msgspec.json.encode(state).decode(), file=sys.stderr, flush=True)
                elif said != (line := plain(" ".join(_in_a_line(state))).plain):
                    print(said := line, flush=True)


def headline(state: LiveState | None) -> str:
    doubted = state is not None and state.phase == "running" and bool(state.progress.doubts)
    return _steadiness(state) + " The test is in doubt." * doubted


def _steadiness(state: LiveState | None) -> str:
    if state is None:
        return "Waiting for the live service."
    progress = state.progress
    if state.phase == "ended":
        return "The test has ended."
    if progress.still_needed == 0:
        return "Enough steady time has passed."
    steady = f"Steady for {_minutes(progress.steady_for // 60)}." if progress.steady_for else "Not steady."
    if progress.still_needed is None:
        return steady
    return f"{steady} At least {_minutes(-(-progress.still_needed // 60))} still needed."


def _warnings(state: LiveState) -> Iterator[str]:
    if state.phase == "ended":
        return
    if (datetime.now(UTC) - state.updated_at).total_seconds() > _STALE_AFTER:
        yield "STALE: the live service does not answer."
    elif state.silent_for > _STALE_AFTER:
        yield "STALE: no readings are arriving."
    elif stale := [reading.label for reading in state.readings if reading.stale]:
        yield f"STALE: {', '.join(stale)}."
    if state.progress.problem:
        yield f"Nothing can be judged: {state.progress.problem}"
    for doubt in state.progress.doubts:
        yield f"IN DOUBT ({doubt.id}): {doubt.message.rstrip('.')}. What to do: {doubt.remedy.rstrip('.')}."
    if state.objection:
        yield f"The full evaluation does not yet accept it: {state.objection}"


def _in_a_line(state: LiveState | None) -> Iterator[str]:
    yield headline(state)
    if state:
        progress = state.progress
        if progress.track.aim in progress.to_do and len(progress.to_do) + len(progress.track.done) > 1:
            yield f"Now: {progress.track.aim}, of {len(progress.to_do)} to do."
        yield from _warnings(state)
        if unmet := [check.name for check in state.progress.checks if check.status == "fail"]:
            yield f"Not met: {'; '.join(unmet)}."


def _screen(test: LiveTest, state: LiveState | None) -> RenderableType:
    parts: list[RenderableType] = [
        plain(f"{test.run.title or test.run.standard}, on {test.rig}", "bold"),
        plain(f"Live test {test.id}\n"),
        plain(headline(state), "bold"),
    ]
    if state:
        progress = state.progress
        if len(progress.to_do) + len(progress.track.done) > 1:
            done = ", ".join(span.name for span in progress.track.done) or "none"
            now = f"Now: {progress.track.aim}. " if progress.track.aim in progress.to_do else ""
            parts.append(plain(f"{now}Done: {done}. To do: {', '.join(progress.to_do) or 'none'}."))
        parts += [plain(warning, "bold yellow") for warning in _warnings(state)]
        figures, conditions = Table.grid(padding=(0, 2)), Table.grid(padding=(0, 2))
        for value in progress.values.values():
            figures.add_row(plain(value.label), plain(figure_text(value), "bold"))
        if not progress.values:
            for reading in state.readings:
                figures.add_row(plain(reading.label), plain(with_unit(number(reading.value), reading.unit)))
        for check in progress.checks:
            status = plain(STATUS_WORDS[check.status], _STYLES[check.status])
            conditions.add_row(status, plain(check.clause), plain(check.message))
        parts += [Padding(table, (1, 0, 0, 2)) for table in (figures, conditions)]
    return Group(*parts)


def _minutes(count: float) -> str:
    hours, minutes = divmod(int(count), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
