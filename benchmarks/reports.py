"""How long a boiler's report takes in a warm process, and how large a million-row log makes it."""

import io
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
import pypdfium2
import typst
from matplotlib.figure import Figure
from xlsxwriter import Workbook

from benchmarks.scoreboard import Scoreboard
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result
from thermrig_pipeline import stages
from thermrig_reporting.render import render
from thermrig_reporting.spreadsheet.readings import MOST_CELLS

BOILER = Path(__file__).parents[1] / "examples" / "bs7190" / "plan.toml"
ROWS = 1_000_000


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def bare_libraries(charts: int, pages: int, cells: int) -> None:
    """The baseline: as many plain charts, pages of filler text and cells, with nothing of ours."""
    for _ in range(charts):
        figure = Figure(layout="constrained")
        figure.add_subplot().plot(range(100))
        figure.savefig(io.BytesIO(), format="svg")
    source = f"{time.time()} #for page in range({pages}) {{ pagebreak(weak: true); str(page); lorem(500) }}"
    typst.compile(source.encode(), ignore_system_fonts=True, pdf_standards=["a-2b"], timestamp=0)
    with Workbook(io.BytesIO(), {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate(np.random.default_rng(0).random((cells // 10, 10)).tolist()):
            sheet.write_row(row, 0, values)


def evaluated(plan: Path, readings: pl.DataFrame | None = None) -> tuple[Dataset, Result]:
    return stages.dataset_and_result(*stages.load(plan, readings))


def long_log(path: Path, rows: int = ROWS) -> pl.DataFrame:
    """The same test, simulated as logged so many times, with a little noise on all but the totalisers."""
    log = pl.read_csv(path, try_parse_dates=True, infer_schema_length=None)
    clock, *sensors = log.get_columns()
    logged = clock.dt.epoch("us").to_numpy()
    times = np.linspace(logged[0], logged[-1], rows).astype(np.int64)
    columns = [pl.from_epoch(pl.Series(clock.name, times), "us")]
    noise = np.random.default_rng(0)
    for sensor in sensors:
        values = sensor.drop_nulls().to_numpy()
        dense = np.interp(times, logged[sensor.is_not_null().to_numpy()], values)
        steady = (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all()
        columns.append(pl.Series(sensor.name, dense if steady else dense * noise.normal(1, 1e-4, rows)))
    return pl.DataFrame(columns)


def main(plan: Path) -> None:
    dataset, result = evaluated(plan)
    short = render(result, dataset=dataset)
    charts, pages = len(result.charts), len(pypdfium2.PdfDocument(short["report.pdf"]))
    cells = sum(len(channel.series) for channel in dataset.channels.values())
    print(f"{result.title}: {pages} pages, {charts} charts, {cells:,} readings")
    print("Baselines: the bare libraries on as much; for a million rows, the test's own short log.")

    # Typst remembers what it has set, so each round gets a result with other figures.
    log = pl.read_csv(plan.parent / dataset.plan.readings.file_names[0], infer_schema_length=None)
    rounds = [evaluated(plan, log.with_columns(pl.col(pl.Float64) * (1 + step / 2000))) for step in range(1, 6)]
    ours = [seconds(lambda each=each: render(each[1], dataset=each[0])) for each in rounds]
    bare = [seconds(lambda: bare_libraries(charts, pages, cells)) for _ in rounds]
    board = Scoreboard()
    board.show("All formats", np.median(ours), np.median(bare), "s", most=1.5)

    dataset, result = evaluated(plan, long_log(plan.parent / dataset.plan.readings.file_names[0]))
    long: dict[str, bytes] = {}
    took = seconds(lambda: long.update(render(result, dataset=dataset)))
    board.show("All formats, a million rows", took, np.median(ours), "s", most_ratio=3)
    for name, target in (("report.pdf", {"most": 3}), ("report.html", {"most": 3}), ("report.xlsx", {})):
        board.show(f"{name}, a million rows", len(long[name]) / 1e6, len(short[name]) / 1e6, "MB", **target)
    # A shorter log can take longer, because the workbook then lists all of it.
    dataset, result = evaluated(plan, long_log(plan.parent / "log.csv", MOST_CELLS // (len(dataset.channels) + 6)))
    took, bare_time = (
        seconds(lambda: render(result, dataset=dataset)),
        seconds(lambda: bare_libraries(charts, pages, MOST_CELLS)),
    )
    board.show("All formats, with a full sheet of readings", took, bare_time, "s")
    board.exit()


if __name__ == "__main__":
    main(BOILER)
