"""What the search for doubts, and the working with its budgets, each add to `evaluate --json`, for each example."""

import resource
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks.scoreboard import Scoreboard
from thermrig_cli.example_plans import example_plans

ROUNDS = 9
COMMAND = (
    "import sys; from thermrig_cli.main import main; import thermrig_calculation.calculate as c; {}; sys.exit(main())"
)
WITHOUT_DOUBTS = "c._with_doubts = lambda result, *_: result"
# This calculates as when a doubt is weighed: with no working and no budgets, and with fewer charts and tables.
WITHOUT_WORKING = (
    "c.with_working = lambda result, *_: result; c.with_near_limits = lambda result, _: result; "
    "c.RigTest.for_report = property(lambda _: False, lambda *_: None)"
)


def processor_seconds(plan: Path, prelude: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-c", COMMAND.format(prelude), "evaluate", str(plan), "--json"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    print(f"Processor time of whole processes in turn, median of {ROUNDS}. Baseline: the same without that part.")
    board = Scoreboard()
    for name, plan in example_plans().items():
        preludes = ("pass", WITHOUT_DOUBTS, WITHOUT_WORKING)
        rounds = [[processor_seconds(plan, each) for each in preludes] for _ in range(ROUNDS)]
        ours, *baselines = map(statistics.median, zip(*rounds, strict=True))
        for part, baseline in zip(("doubts", "working"), baselines, strict=True):
            board.show(f"evaluate --json, {name}, with its {part}", ours, baseline, "s", most_ratio=1.1)
    board.exit()


if __name__ == "__main__":
    main()
