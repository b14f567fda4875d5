"""The sound reference cases as logs that can be changed, and what thermrig makes of a changed one."""

import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import polars as pl

from thermrig.errors import InputError
from thermrig_calculation.installed import reference_cases
from thermrig_pipeline.stages import run_stages

STANDARDS = ("bs7190", "en13741", "gasfire", "bs4954")
METERS = ("water_mass", "fuel_meter", "gas_meter", "gas_mass")
# How far a headline figure may be out and still be right, as the manual gives it: in its own unit, or else in %.
MARGINS = {"efficiency_gross": 0.5, "mean_deviation": 0.2, "test_tolerance": 0.1, "spillage": 0.003}
NET_EFFICIENCY_MARGINS = {"bs7190": 0.5, "gasfire": 1.0}
PERCENT_MARGINS = {
    "heat_output": 0.6,
    "heat_input": 1,
    "basic_rating": 2,
    "middle_pressure_drop": 3,
    "middle_pressure_loss": 3,
    "middle_nozzle_pressure": 3,
    "middle_induction_ratio": 4,
    "leakage_flow": 5,
}


@dataclass(frozen=True)
class Log:
    """`times` are in seconds. `columns` are by their headings, with NaN for an empty cell."""

    times: np.ndarray
    columns: dict

    def with_column(self, heading, values):
        return replace(self, columns=self.columns | {heading: values})

    def mapped(self, change):
        return replace(self, columns={heading: change(heading, values) for heading, values in self.columns.items()})

    def csv(self):
        time = pl.from_epoch(pl.Series("time", np.round(self.times * 1000).astype(int)), time_unit="ms")
        cells = [pl.Series(heading, values.round(9), nan_to_null=True) for heading, values in self.columns.items()]
        return pl.DataFrame([time, *cells]).write_csv(datetime_format="%Y-%m-%d %H:%M:%S%.3f").encode()


@dataclass(frozen=True)
class Example:
    name: str
    case: object
    log: Log
    truth: object

    @property
    def periods(self):
        ends = np.array([(each.start, each.end) for each in self.truth.periods], dtype="datetime64[s]")
        return ends.astype(float).tolist()

    def evaluate(self, log):
        """None if it is refused."""
        try:
            return run_stages(self.case.plan, self.case.inputs | {"log.csv": log.csv()})
        except InputError:
            return None

    def outcome(self, log):
        """One of refused, invalid, doubted, right and wrong, and the doubts or the wrong figures in words."""
        result = self.evaluate(log)
        if result is None:
            return "refused", ""
        if result.doubts:
            return "doubted", " / ".join(f"{doubt.id}: {doubt.message}" for doubt in result.doubts[:2])
        if result.verdict == "invalid":
            return "invalid", next(check.message for check in result.checks if check.status == "fail")
        wrong = list(self._wrong_figures(result))
        return ("wrong" if wrong else "right"), "; ".join(wrong)

    def _wrong_figures(self, result):
        if {result.verdict, self.truth.verdict} == {"pass", "fail"}:
            yield f"{result.verdict} for {self.truth.verdict}"
        margins = MARGINS | {"efficiency_net": NET_EFFICIENCY_MARGINS.get(result.standard)}
        for name, true in self.truth.values.items():
            if true.headline and name in result.values:
                margin = margins.get(name) or PERCENT_MARGINS[name] / 100 * true.value
                if abs(result.values[name].value - true.value) > margin:
                    yield f"{name} {result.values[name].value:.4g} for {true.value:.4g}"


def unit_of(heading):
    return re.search(r"\[(.*)\]", heading)[1]


def is_meter(heading):
    return heading.startswith(METERS)


@cache
def example(name):
    standard, _, case_name = name.partition("/")
    case = next(each for each in reference_cases(standard) if each.name == case_name)
    table = pl.read_csv(case.files["log.csv"], try_parse_dates=True, infer_schema_length=None)
    columns = {each.name: each.cast(float).to_numpy() for each in table.drop("time")}
    log = Log(table["time"].dt.epoch("s").to_numpy().astype(float), columns)
    return Example(name, case, log, run_stages(case.plan, case.inputs))


def every_case():
    return [f"{standard}/{case.name}" for standard in STANDARDS for case in reference_cases(standard)]


def valid_cases():
    return [name for name in every_case() if example(name).truth.verdict != "invalid"]
