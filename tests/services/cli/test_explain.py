"""`thermrig explain` opens a figure down to the log."""

import re

import pytest

from tests.support.processes import ROOT
from thermrig_cli.example_plans import example_plans
from thermrig_cli.main import main


@pytest.fixture
def explain(capsys):
    def run(example, *arguments):
        status = main(["explain", str(example_plans()[example]), *arguments])
        printed = capsys.readouterr()
        return status, " ".join((printed.out + printed.err).split())

    return run


def test_a_figure_opens_into_its_inputs_down_to_their_columns_and_readings(explain):
    status, text = explain("bs7190", "heat_output", "--period", "full-1")
    assert status == 0
    assert "Heat output: 204.0 kW" in text
    assert (
        "11.3, equation 7 Qc = M1 / T × 4.2 × (t2 − t3) + L9 = 1254.27 / 1800 × 4.2 × (80.999 − 11.4965) + 0.6" in text
    )
    assert "L9 = 0.6 kW [rig] heat_loss" in text
    assert "Mean of 31 readings, 09:00:00 to 09:30:00; column “flow_temperature” of log.csv" in text
    _, listed = explain("bs7190", re.search(r"\[(s\d+)\] Flow temperature", text)[1])
    readings = [float(each) for each in re.findall(r"2026-03-02 \S+ ([\d.]+)", listed)]
    assert (len(readings), sum(readings) / 31) == (31, pytest.approx(80.999, abs=5e-4))


def test_a_cell_of_a_table_opens_too_and_the_depth_can_be_limited(explain):
    _, text = explain("bs4954", "ratings.1.heat", "--depth", "1")
    assert "Cross plot" in text
    assert "log.csv" not in text
    assert "Steam tables (IAPWS-IF97)" in explain("bs4954", "ratings.1.heat")[1]


def test_names_are_listed_and_a_wrong_one_gets_advice(explain):
    assert "readings.ROW.deviation" in explain("en13741")[1]
    assert explain("gasfire", "eficiency_net") == (
        2,
        'the result has no figure "eficiency_net". Did you mean "efficiency_net"?',
    )
    assert explain("bs7190", "fuel_rate") == (
        2,
        "fuel_rate is a figure of these periods: full-1, full-2, low-1, low-2. Choose one with --period.",
    )


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/working.md"])
def test_the_manual_quotes_what_is_printed(explain, page):
    (quoted,) = re.findall(r"(?s)```text\n(\[s.*?)```", (ROOT / page).read_text(encoding="utf-8"))
    _, text = explain("bs7190", "heat_output", "--period", "full-1", "--depth", "1")
    assert [line for line in quoted.splitlines() if " ".join(line.split()) not in text] == []
