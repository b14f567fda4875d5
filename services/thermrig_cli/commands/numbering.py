from cyclopts import App

from thermrig.workflows.numbering import NumberingView, numbering_view, set_numbering
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab

app = App(name="numbering", help="Set and show how the lab numbers its reports.")


@app.command(name="set")
def set_pattern(pattern: str, /, *, start: int | None = None, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Number every report from now on by this pattern. A number that is used is never given again.

    Parameters
    ----------
    pattern
        Such as "TR-{year}-{n:04}". With "", numbers go back to the lab's drawn series.
    start
        The count of the next report.
    json
        Print JSON.
    """
    _print(with_writable_lab(where, lambda lab: set_numbering(lab, pattern, start, by=user_name())), json)


@app.command
def show(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Print the pattern and the next number."""
    _print(with_lab(where, numbering_view), json)


def _print(view: NumberingView, as_json: bool) -> None:
    if as_json:
        print_json(view)
        return
    rows = [
        ("Pattern", view.pattern or "none: five drawn letters, the year and a count"),
        ("Next number", view.next or view.obstacle or "drawn at the first issue"),
        ("Set", f"{view.set_at.astimezone():%Y-%m-%d %H:%M}, by {view.set_by}" if view.set_at else ""),
    ]
    print_table(None, [row for row in rows if row[1]])
