import math
from itertools import islice

import pytest

from thermrig_cli.main import main
from thermrig_simulator.boiler import SimulatedBoiler
from thermrig_simulator.simulation import Simulation
from thermrig_simulator.tower import SimulatedTower


def readings(model, **options):
    """Six to a minute, for an hour."""
    return [row.values for row in islice(Simulation(model(), speed=10, **options).rows(), 360)]


def test_the_seed_decides_the_noise():
    assert readings(SimulatedBoiler, seed=1) == readings(SimulatedBoiler, seed=1) != readings(SimulatedBoiler, seed=2)


def test_the_boiler_warms_up_to_its_heat_balance():
    """By hand: 11.5 °C + 203.4 kW / (0.69 kg/s × 4.1868 kJ/(kg K)) = 81.91 °C."""
    flow = [row["flow_temperature"] for row in readings(SimulatedBoiler)]
    assert flow[0] < 25
    assert flow[-1] == pytest.approx(81.91, abs=0.1)


@pytest.mark.parametrize(
    ("fault", "row", "shows"),
    [
        ("stuck", 299, lambda rows, at: rows[at]["cold_water"] == rows[at - 1]["cold_water"]),
        ("spike", 240, lambda rows, at: rows[at]["cold_water"] > 50),
        ("bad-quality", 299, lambda rows, at: math.isnan(rows[at]["cold_water"])),
        ("drop-out", 299, lambda rows, at: not rows[at]),
        ("load-change", 299, lambda rows, at: rows[at]["hot_water"] - rows[at]["cold_water"] < 5),
        ("gust", 251, lambda rows, at: rows[at]["wind_speed"] > 7),
    ],
)
def test_a_fault_comes_after_40_minutes_and_passes(fault, row, shows):
    rows = readings(SimulatedTower, faults=[fault])
    assert [shows(rows, at) for at in (239, row, 359)] == [False, True, False]


@pytest.mark.parametrize(
    ("flags", "said"),
    [(["--speed", "0"], "from 1 to 500"), (["--fault", "gust"], "has no wind"), ([], "not the simulator's file")],
)
def test_what_cannot_be_done_is_refused_and_a_users_file_is_kept(tmp_path, capsys, flags, said):
    (tmp_path / "sources.toml").write_text("# The plant's own\n")
    assert main(["simulate", "boiler", "--protocol", "modbus", "--out", str(tmp_path), *flags]) != 0
    assert said in capsys.readouterr().err
    assert (tmp_path / "sources.toml").read_text() == "# The plant's own\n"


def test_mqtt_without_a_broker_says_what_to_do(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("thermrig_simulator.mqtt.find_mosquitto", lambda: None)
    assert main(["simulate", "tower", "--protocol", "mqtt", "--out", str(tmp_path)]) != 0
    assert "Install mosquitto" in capsys.readouterr().err
