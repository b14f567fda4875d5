"""A report's life, by the commands, on a real stack."""

import shutil
import zipfile
from datetime import date, timedelta

from tests.services.reporting.reading_back import Report
from tests.support.processes import ANNEX_C, thermrig


def submitted(stack, folder, customer):
    shutil.copy(ANNEX_C.with_name("log.csv"), folder)
    shutil.copy(ANNEX_C, folder)
    with (folder / "plan.toml").open("a", encoding="utf-8") as plan:
        plan.write(f'\n[report]\ncustomer = "{customer}"\n')
    return stack("submit", folder / "plan.toml", "--json", "--out", folder / "draft").json["run_id"]


def test_from_issue_through_amendment_to_a_verified_archive(stack, tmp_path):
    first, second = submitted(stack, tmp_path, "Gaswerk Nord"), submitted(stack, tmp_path, "Gaswerk Süd")
    today = date.today()

    def listed(*flags):
        return [run["run_id"] for run in stack("runs", "list", "--json", "--text", "gaswerk", *flags).json]

    assert listed("--standard", "en13741", "--verdict", "pass", "--since", today - timedelta(1)) == [second, first]
    assert (listed("--limit", 1, "--until", today), listed("--until", today - timedelta(2))) == ([second], [])
    assert "The results are the same" in stack("runs", "compare", first, second).out
    compared = stack("runs", "compare", first[-8:], second[-8:], "--all", "--json").json
    assert [pair["after"]["value"] for pair in compared if pair["differs"]] == ["Gaswerk Süd"]

    signed = ["--authoriser", "Quality manager", "--json"]
    old = stack("reports", "issue", first[-8:], *signed, "--out", tmp_path / "old").json["number"]
    new = stack("reports", "amend", old, "--run", second, "--reason", "Wrong customer", *signed).json
    assert "Customer: was Gaswerk Nord, now Gaswerk Süd" in new["amendment"]["changes"]
    assert f"superseded by {new['number']}" in stack("reports", "get", old[-9:], "--out", tmp_path / "again").out
    assert f"replaces {old}" in stack("reports", "list", "--run", second).out
    assert f"{old} (superseded)" in stack("runs", "show", first).out
    assert f"Report {old}, authorised by Quality manager" in stack("runs", "history", first).out
    pdf = (tmp_path / "old" / "report.pdf").read_bytes()
    assert (tmp_path / "again" / "report.pdf").read_bytes() == pdf
    assert all(old in page for page in Report({"report.pdf": pdf}).pages)

    assert stack("runs", "export", first, "--out", tmp_path).status == 0
    archive = tmp_path / f"{first}.zip"
    zipfile.ZipFile(archive).extractall(tmp_path / "unpacked")
    assert (tmp_path / "unpacked" / "reports" / old / "report.pdf").read_bytes() == pdf
    assert thermrig("evaluate", tmp_path / "unpacked" / "inputs" / "plan.toml").status == 0
    assert thermrig("verify", archive).status == 0
    assert "is here already" in stack("runs", "import", archive).out

    content = bytearray(archive.read_bytes())
    content[content.index(b"inputs/log.csv") + 60] ^= 1
    archive.write_bytes(content)
    damaged, refused = thermrig("verify", archive), stack("runs", "import", archive)
    assert (damaged.status, "inputs/log.csv is damaged" in damaged.out) == (1, True)
    assert (refused.status, "inputs/log.csv is damaged" in refused.err) == (2, True)


def test_a_file_that_is_no_archive_is_refused_with_its_cause(tmp_path):
    with (tmp_path / "huge.zip").open("wb") as sparse:
        sparse.truncate(3 << 30)
    causes = {tmp_path / "huge.zip": "too large", tmp_path / "lost.zip": "cannot be read", ANNEX_C: "not a ZIP file"}
    for path, cause in causes.items():
        status, _, err = thermrig("verify", path)
        assert (status, err.startswith(str(path)), cause in err) == (2, True, True)
