"""`import thermrig`, as a lab's script does it. `typed_script.py` holds the types to account."""

import inspect
import subprocess
import sys
from importlib.resources import files

import pytest

import thermrig
from thermrig.client import AsyncRigClient, RigClient


def test_evaluate_gives_a_result_or_an_input_error(tmp_path):
    result = thermrig.evaluate(files("thermrig_en13741") / "reference_cases/annex-c/plan.toml")
    assert isinstance(result, thermrig.Result)
    # EN 13741 figure C.2: thirteen deviations that add up to 3.5 K.
    assert result.values["mean_deviation"].value == pytest.approx(3.5 / 13)
    with pytest.raises(thermrig.InputError, match="absent"):
        thermrig.evaluate(tmp_path / "absent.toml")
    assert not hasattr(thermrig, "evaluated")


def test_importing_the_package_loads_nothing_else():
    script = "import sys, thermrig; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if name.startswith(("thermrig", "numpy", "polars", "nats"))] == ["thermrig"]


def test_type_checkers_are_told_that_the_types_are_there():
    assert all((files(package) / "py.typed").is_file() for package in ("thermrig", "thermrig_pipeline"))


@pytest.mark.parametrize("name", ["__init__", "record", "gap", "store", "flush"])
def test_the_blocking_client_shows_the_arguments_of_the_other(name):
    blocking = getattr(RigClient, name)
    assert inspect.signature(blocking) == inspect.signature(getattr(AsyncRigClient, name))
    assert not inspect.iscoroutinefunction(blocking)
