"""Whether a run is of the test that a report is about. An amendment from any other run is most often a slip."""

from thermrig.messages.report_issue import IssuedReport
from thermrig.messages.result import Result
from thermrig.messages.run import Run
from thermrig.store.lab import Lab

_ITEM = ("item", "manufacturer", "model", "serial_number")


async def signs_against(lab: Lab, old: IssuedReport, run: Run) -> list[str]:
    """The `signs_of_another_test` between a report and a run that is to amend it."""
    if run.id == old.run_id or not run.result:
        return []
    return signs_of_another_test(await lab.result_of(await lab.runs.get(old.run_id)), await lab.result_of(run))


def signs_of_another_test(old: Result, new: Result) -> list[str]:
    """Empty for a correction. That keeps the standard and the time, and either the log or the names of the test."""
    of_standard = [f"The standard is {new.reference}, not {old.reference}."] if old.standard != new.standard else []
    (old_start, old_end), (new_start, new_end) = _span(old), _span(new)
    overlap = old_start <= new_end and new_start <= old_end
    of_time = [] if overlap else [f"It was tested from {new_start} to {new_end}, not from {old_start} to {old_end}."]
    names = {name: (getattr(old.report, name), getattr(new.report, name)) for name in _ITEM}
    of_names = [
        f"The {name.replace('_', ' ')} is “{now}”, not “{was}”."
        for name, (was, now) in ({"title": (old.title, new.title)} | names).items()
        if was and now and was.casefold().split() != now.casefold().split()
    ]
    of_log = ["The readings come from another log."] if _logs(old).isdisjoint(_logs(new)) else []
    return of_standard + of_time + of_log + of_names if of_standard or of_time or (of_log and of_names) else []


def _span(result: Result) -> tuple[str, str]:
    """On the test's own clock, as text that sorts by time."""
    times = [f"{time:%Y-%m-%d %H:%M}" for period in result.periods for time in (period.start, period.end)]
    return min(times, default=""), max(times, default="")


def _logs(result: Result) -> set[str]:
    """Two tests may share a photograph or a table, so only the files that readings came from count."""
    files = result.provenance.files
    return {files[each.file] for each in result.channels if each.file in files} or set(files.values())
