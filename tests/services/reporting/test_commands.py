"""Reports as a user gets them: from `evaluate`, and from the reporting service on a real server."""

import asyncio
import shutil
import subprocess
import sys

import pytest
from msgspec.structs import replace
from PIL import Image
from structlog.testing import capture_logs

from tests.services.reporting.reading_back import Report
from tests.support.processes import ANNEX_C, thermrig
from tests.support.services import ended, serving
from thermrig.messages.codec import encode, to_json
from thermrig.runtime import attempts
from thermrig_calculation.installed import load_plugin
from thermrig_pipeline import stages
from thermrig_reporting import drafts, render

FOUR_FILES = {"result.json", "report.html", "report.pdf", "report.xlsx"}
LETTERHEAD = 'name = "Heat lab"\naddress = """\n1 Rig Road\nTestville\n"""\nlogo = "logo.png"\n'
ATTACHED = b"""
[[report.attachments]]
file = "tower.jpg"
caption = "From the north"
[[report.attachments]]
file = "rig.png"
"""


@pytest.fixture
def letterhead(tmp_path):
    Image.new("RGB", (1120, 280), "navy").save(tmp_path / "logo.png")
    (tmp_path / "head.toml").write_text(LETTERHEAD)
    return tmp_path / "head.toml"


@pytest.fixture
def plan(tmp_path):
    """Annex C, with a photograph and a broken drawing."""
    shutil.copy(ANNEX_C.with_name("log.csv"), tmp_path)
    Image.new("RGB", (64, 48), "grey").save(tmp_path / "tower.jpg")
    (tmp_path / "rig.png").write_bytes(b"not a picture")
    (tmp_path / "plan.toml").write_bytes(ANNEX_C.read_bytes() + ATTACHED)
    return tmp_path / "plan.toml"


def written(folder):
    assert {path.name for path in folder.iterdir()} == FOUR_FILES
    return Report({name: (folder / name).read_bytes() for name in FOUR_FILES})


def break_typst(monkeypatch):
    def no_room(*_):
        raise OSError("no room for temporary files")

    monkeypatch.setattr(render, "as_pdf", no_room)


@pytest.mark.parametrize("by_environment", [False, True])
def test_evaluate_writes_four_files_with_letterhead_and_pictures(
    plan, letterhead, tmp_path, monkeypatch, by_environment
):
    monkeypatch.setenv("THERMRIG_LETTERHEAD", str(letterhead if by_environment else tmp_path / "not-this-one"))
    flags = [] if by_environment else ["--letterhead", letterhead]
    assert thermrig("evaluate", plan, "--out", tmp_path / "out", *flags).status == 0
    report = written(tmp_path / "out")
    assert all(map(report.says, ["Heat lab 1 Rig Road Testville", "From the north", "rig.png cannot be shown"]))
    assert report.pdf_images() == [(560, 140), (64, 48)]


def test_submit_writes_four_files_with_the_readings_and_pictures(stack, plan, tmp_path):
    run_id = stack("submit", plan, "--json", "--out", tmp_path / "out").json["run_id"]
    report = written(tmp_path / "out")
    assert report.says(run_id)
    assert report.pdf_images() == [(64, 48)]
    assert sum(row[1:2] == ["test"] for row in report.rows("Readings")) == 13


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("address", "adress", 'head.toml: adress: unknown key. Did you mean "address"?'),
        ("Heat lab", " ", "head.toml: name: give the laboratory's name."),
        ("logo.png", "lost.png", "lost.png: cannot be read"),
        ("logo.png", "head.toml", "head.toml: logo: head.toml cannot be shown: it is damaged"),
    ],
)
def test_a_faulty_letterhead_is_refused_with_its_cause(letterhead, old, new, message):
    letterhead.write_text(LETTERHEAD.replace(old, new))
    status, _, err = thermrig("letterhead", "set", letterhead)
    assert status == 2
    assert message in err


def test_evaluate_keeps_the_result_when_rendering_fails(tmp_path, monkeypatch):
    break_typst(monkeypatch)
    status, out, err = thermrig("evaluate", ANNEX_C, "--json", "--out", tmp_path)
    assert (status, (tmp_path / "result.json").read_text(encoding="utf-8")) == (2, out)
    assert "result.json is written, but no report" in err


def test_evaluate_without_out_loads_no_reporting():
    script = "import sys; from thermrig_cli.main import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script, "evaluate", ANNEX_C, "--json"], capture_output=True, text=True)
    loaded = set(done.stderr.split())
    assert "thermrig_calculation" in loaded
    assert not loaded & {"thermrig_reporting", "matplotlib", "typst", "xlsxwriter", "PIL"}


async def calculated_run(lab):
    text, files = stages.load(ANNEX_C)
    dataset, result = stages.dataset_and_result(text, files)
    stored = {"dataset": await lab.blobs.put(encode(dataset)), "result": await lab.blobs.put(to_json(result))}
    run = await lab.start(await lab.prepare(text, files, load_plugin("en13741").description, by="Test engineer"))
    return await lab.runs.update(run.id, "calculated", "test", lambda run: replace(run, state="calculated", **stored))


async def test_a_failed_rendering_is_repeated_under_the_stored_letterhead(
    lab, nats_server, letterhead, tmp_path, monkeypatch
):
    def command(*arguments):
        address = nats_server.address
        credentials = ["--credentials", address.credentials] if address.credentials else []
        return asyncio.to_thread(thermrig, *arguments, "--server", address.server, *credentials)

    monkeypatch.setattr(attempts, "CRASHES", 1)
    async with serving(lab, drafts.drafting().serve, "reporting"):
        with monkeypatch.context() as broken, capture_logs():
            break_typst(broken)
            run = await ended(lab, await calculated_run(lab))
        failed = await command("runs", "show", run.id, "--out", tmp_path / "out")
        assert "Verdict: PASS" in failed.out
        assert f"`thermrig reports render {run.id}`" in failed.err

        assert "has no letterhead" in (await command("letterhead", "show")).err
        assert (await command("letterhead", "set", letterhead)).status == 0
        assert "1 Rig Road, Testville" in (await command("letterhead", "show")).out
        assert (await command("reports", "render", run.id, "--out", tmp_path / "out")).status == 0
    assert written(tmp_path / "out").says("Heat lab")
    assert written(tmp_path / "out").pdf_images() == [(560, 140)]
    assert (await lab.runs.get(run.id)).result == run.result
