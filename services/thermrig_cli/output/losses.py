"""Losses on the terminal, and as an exit status."""

from typing import TextIO

from thermrig.messages.loss import Loss

DAMAGED, ACKNOWLEDGED = 1, 3


def print_losses(of_each_lab: dict[str, list[Loss]], file: TextIO) -> None:
    for lab, losses in of_each_lab.items():
        for loss in losses:
            answer = f" Acknowledged by {loss.acknowledged_by}." if loss.acknowledged_by else ""
            line = f"{lab and f'{lab}: '}{loss.in_words(most=None)}{answer}"
            print("".join(each if each.isprintable() else " " for each in line), file=file)


def exit_status(losses: list[Loss]) -> int:
    return DAMAGED if any(loss.is_open for loss in losses) else ACKNOWLEDGED if losses else 0
