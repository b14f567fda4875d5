"""Prints each figure beside its baseline, and remembers whether every target was met."""

import math
import sys
from dataclasses import dataclass

import psutil


def _worked_and_withheld() -> tuple[float, float]:
    """Processor seconds since boot: those used, and those that a virtual machine waited for its host."""
    times = psutil.cpu_times()
    return times.user + times.system, getattr(times, "steal", 0.0)


_AT_START = _worked_and_withheld()


@dataclass
class Scoreboard:
    missed: int = 0

    def show(self, what: str, figure: float, baseline: float, unit: str, **target: float) -> None:
        """The target is one of `most` and `least` for the figure, or `most_ratio` and `least_ratio`; or none."""
        ratio, verdict = figure / baseline if baseline else math.inf, ""
        for kind, limit in target.items():
            bound, _, of_ratio = kind.partition("_")
            judged = ratio if of_ratio else figure
            met = judged <= limit if bound == "most" else judged >= limit
            self.missed += not met
            wanted = f"ratio at {bound} {limit:g}" if of_ratio else f"at {bound} {limit:g} {unit}"
            verdict = f"  {wanted}: {'met' if met else 'MISSED'}"
        print(
            f"{what:<52}{_shown(figure)} {unit:<12}baseline{_shown(baseline)}  ratio {ratio:6.2f}{verdict}", flush=True
        )

    def exit(self) -> None:
        worked, withheld = (now - then for now, then in zip(_worked_and_withheld(), _AT_START, strict=True))
        if withheld > 0.02 * worked:
            print(f"The host withheld {withheld / (worked + withheld):.0%} of the processor time that was wanted.")
        sys.exit(1 if self.missed else 0)


def _shown(figure: float) -> str:
    return f"{figure:12,.0f}" if figure >= 100 else f"{figure:12.2f}"
