"""What the working and the budgets add to `evaluate --json`, for each example."""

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
# The baseline calculates as when a doubt is weighed: with no working and no budgets, and with fewer charts and tables.
WITHOUT = (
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
    print(f"Processor time of whole processes in turn, median of {ROUNDS}. Baseline: the same without the working.")
    board = Scoreboard()
    for name, plan in example_plans().items():
        rounds = [(processor_seconds(plan, "pass"), processor_seconds(plan, WITHOUT)) for _ in range(ROUNDS)]
        ours, bare = map(statistics.median, zip(*rounds, strict=True))
        board.show(f"evaluate --json, {name}", ours, bare, "s", most_ratio=1.1)
    board.exit()


if __name__ == "__main__":
    main()
