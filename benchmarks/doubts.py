"""What the search for doubts adds to `thermrig evaluate --json` on sound tests, beside the same command without it."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.reading import BOILER, REPEATS, ROWS, side_by_side, write_test
from benchmarks.scoreboard import Scoreboard

COMMAND = "from thermrig_cli.main import main; raise SystemExit(main())"
WITH_SEARCH = f"import thermrig_calculation.calculate; {COMMAND}"
WITHOUT_SEARCH = (
    "import thermrig_calculation.calculate as stage; from thermrig_calculation.doubts.search import Found; "
    f"stage.search = lambda *_: Found(); {COMMAND}"
)


def main() -> None:
    board = Scoreboard()
    print("Baseline: the same command, with the search for doubts taken out.")
    with tempfile.TemporaryDirectory() as scratch:
        with ProcessPoolExecutor(1) as pool:
            long = pool.submit(write_test, Path(scratch, "long"), ROWS).result()
        plans = {f"the {each.parent.name} example": each for each in sorted(BOILER.parents[1].glob("*/plan.toml"))}
        for name, plan in (plans | {f"{ROWS:,} rows": long}).items():
            commands = (
                [sys.executable, "-c", code, "evaluate", str(plan), "--json"] for code in (WITH_SEARCH, WITHOUT_SEARCH)
            )
            ours, without = side_by_side(2 * REPEATS, *commands)
            board.show(f"evaluate, {name}", ours.clock, without.clock, "s", most_ratio=1.1)
    board.exit()


if __name__ == "__main__":
    main()
