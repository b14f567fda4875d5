"""How long `thermrig evaluate --json` takes, as a whole process beside a baseline.

The long logs are simulated: the boiler example, logged every second and repeated. It needs Linux or macOS.
Each process has its bytecode ready, unless `--as-set` leaves that to the environment.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.scoreboard import Scoreboard

BOILER = Path(__file__).parents[1] / "examples" / "bs7190" / "plan.toml"
ROWS = 1_000_000
COLUMNS = 12
REPEATS = 5
TIME_FORMAT = "%d/%m/%Y %H:%M:%S"
PANDAS_SCRIPT = f"""
import sys, tomllib, pandas as pd
from pathlib import Path
plan = Path(sys.argv[1])
log = pd.read_csv(plan.with_name("log.csv"))
times = pd.to_datetime(log.pop(log.columns[0]), format="{TIME_FORMAT}")
for period in tomllib.loads(plan.read_text(encoding="utf-8"))["periods"]:
    print(log[times.between(period["start"], period["end"])].mean())
"""
# The least that our libraries allow: no plan, no check and no standard.
POLARS_SCRIPT = f"""
import sys, numpy, polars as pl
from pathlib import Path
log = pl.read_csv(Path(sys.argv[1]).with_name("log.csv").read_bytes())
log["time"].str.to_datetime("{TIME_FORMAT}")
"""


class Cost(NamedTuple):
    clock: float
    megabytes: float


def write_test(folder: Path, rows: int, is_long: bool) -> Path:
    """The example's totalisers and first sensors make the 12 columns. Its other sensors become constants.

    A long table has a row for each sensor and time, and it takes two columns to tell its sensors apart.
    """
    import tomllib

    import numpy as np
    import polars as pl
    import tomli_w

    from thermrig_pipeline import stages

    dataset, plugin = stages.dataset_and_plugin(*stages.load(BOILER))
    totalisers = {quantity.name for quantity in plugin.description.quantities if quantity.totaliser}
    names = sorted(dataset.channels, key=lambda name: name not in totalisers)
    logged = dataset.channels[names[0]].series.times
    total, rows = rows, -(-rows // COLUMNS) if is_long else rows
    laps, within = np.divmod(np.arange(rows), logged[-1] - logged[0])
    noise = np.random.default_rng(0)
    log = {"time": pl.from_epoch(pl.Series(int(logged[0]) + np.arange(rows))).dt.to_string(TIME_FORMAT)}
    for name in names[:COLUMNS]:
        channel = dataset.channels[name]
        values = np.interp(logged[0] + within, channel.series.times, channel.series.values)
        if name in totalisers:
            values = (values + laps * np.ptp(channel.series.values)).round(4)
        else:
            values = (values * noise.normal(1, 5e-4, rows)).round(2 if values.mean() > 1 else 5)
        log[f"{name} [{channel.unit}]"] = pl.Series(values)
    plan = tomllib.loads(BOILER.read_text(encoding="utf-8"))
    plan["channels"] = {}
    plan["constants"] |= {name: float(dataset.channels[name].series.values.mean()) for name in names[COLUMNS:]}
    folder.mkdir()
    table = pl.DataFrame(log)
    if is_long:
        table = table.with_row_index().unpivot(index=["index", "time"]).sort("index", maintain_order=True).head(total)
        parts = (
            pl.col("variable").str.extract_groups(r"(?<position>[^_]*)_?(?<rest>.*) \[(?<unit>.*)\]").struct.unnest()
        )
        table = table.select("time", parts, "value", quality=pl.lit("Good")).rename({"rest": "field"})
        plan["channels"] = {name: name.replace("_", " ") for name in names[:COLUMNS]}
    table.write_csv(folder / "log.csv")
    (folder / "plan.toml").write_text(tomli_w.dumps(plan), encoding="utf-8")
    return folder / "plan.toml"


def cost(command: list[str]) -> Cost:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    clock = time.perf_counter() - started
    if "verdict" not in json.loads(output or "{}") if "--json" in command else status:
        raise SystemExit(f"{' '.join(command[:4])} failed")
    return Cost(clock, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def side_by_side(repeats: int, *commands: list[str]) -> list[Cost]:
    """The median of each command's costs. They take turns, so that a busy spell falls on all."""
    rounds = [[cost(command) for command in commands] for _ in range(repeats)]
    return [Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def evaluate(plan: Path) -> list[str]:
    return [str(Path(sys.executable).with_name("thermrig")), "evaluate", str(plan), "--json"]


def python(script: str, *arguments: str) -> list[str]:
    return [sys.executable, "-c", script, *arguments]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if "--as-set" not in sys.argv:
            # As after `pip install`. Where Python may write no bytecode, a checkout is compiled at every start.
            os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
            os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "bytecode"))
        # A child's peak memory starts from its parent's, so this process never holds a log.
        with ProcessPoolExecutor(1) as pool:
            folders = (Path(scratch, name) for name in ("tenth", "full", "long"))
            tenth, full, long = pool.map(write_test, folders, (ROWS // 10, ROWS, ROWS), (False, False, True))
        script = python(PANDAS_SCRIPT, str(full))
        side_by_side(1, evaluate(tenth), evaluate(BOILER), [*script[:-1], str(tenth)])
        commands = evaluate(full), script, evaluate(tenth), evaluate(long), python(POLARS_SCRIPT, str(full))
        ours, pandas, shorter, tagged, polars = side_by_side(REPEATS, *commands)
        imports = python("import pandas"), python("import numpy, polars")
        small, importing, libraries = side_by_side(2 * REPEATS, evaluate(BOILER), *imports)
    board = Scoreboard()
    print("Baselines: a pandas script that only reads the log; a tenth of the rows; the wide log; importing pandas.")
    board.show(f"evaluate, {ROWS:,} rows of {COLUMNS} columns", ours.clock, pandas.clock, "s", most_ratio=0.33)
    board.show("Its peak memory", ours.megabytes, pandas.megabytes, "MB", most_ratio=1)
    board.show("Only reading it and its times with polars", polars.clock, pandas.clock, "s")
    board.show("Ten times the rows", ours.clock, shorter.clock, "s", most_ratio=12)
    board.show(f"A long table of {ROWS:,} rows", tagged.clock, ours.clock, "s", most_ratio=2)
    board.show("evaluate, the boiler example", small.clock, importing.clock, "s", most_ratio=0.8)
    board.show("Only importing numpy and polars", libraries.clock, importing.clock, "s")
    board.exit()


if __name__ == "__main__":
    main()
