"""The history of a saved rig or an instrument."""

from collections.abc import Iterable

from thermrig.messages.equipment import Revision
from thermrig_cli.output.terminal import print_table


def print_revisions(history: Iterable[Revision]) -> None:
    rows = []
    for each in history:
        first, *others = each.changes or ("It is first saved",)
        rows += [(str(each.revision), f"{each.at.astimezone():%Y-%m-%d %H:%M}", each.by, first)]
        rows += [("", "", "", line) for line in others]
    print_table(("Revision", "Saved", "By", "Changes"), rows)
