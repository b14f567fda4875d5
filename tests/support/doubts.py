"""Made-up doubts to put into a result, and a simulated test that really is spoilt."""

import shutil

import polars as pl
from msgspec.structs import replace

from tests.support.processes import ROOT
from thermrig.messages.plan import DoubtAnswer
from thermrig.result import Doubt

GAP = Doubt(
    id="gap:fuel_meter:full-2",
    message="The fuel meter has no reading from 10:03 to 10:32. That could move the efficiency by 2.2 points",
    remedy="Give the fuel of this period as a constant, or end the period at 10:03",
)
ANSWERED = replace(
    GAP, id="step:flue", message="The flue temperature steps by 40 K", reason="<b>The probe</b> was moved"
)
UNUSED = DoubtAnswer(doubt="stuck:wind", reason="There was no wind")
ALL_KINDS = {"doubts": (GAP,), "answered_doubts": (ANSWERED,), "unused_answers": (UNUSED,)}


def spoilt_fire(folder):
    """The plan of the gas fire example, whose flue sensor now reads zero for three of the period's ten minutes."""
    example, flue = ROOT / "examples" / "gasfire", "flue_temperature [°C]"
    log = pl.read_csv(example / "log.csv")
    dead = pl.col("time").is_between(pl.lit("2026-03-02 09:08:00"), pl.lit("2026-03-02 09:11:00"))
    log.with_columns(pl.when(dead).then(0.0).otherwise(pl.col(flue)).alias(flue)).write_csv(folder / "log.csv")
    return folder / shutil.copy(example / "plan.toml", folder)
