"""What each release offered and stored still works. The files in `releases` are never changed."""

import zipfile

import msgspec
import polars as pl
import pytest

from tests.compatibility.messages import RENAMED, message_kinds, sample
from tests.compatibility.record import READINGS, RELEASES
from tests.compatibility.surface import surface
from tests.support.processes import thermrig
from thermrig.messages.codec import FORMAT, NewerFormatError, decode, encode

# EN 13741 figure C.2: thirteen deviations that add up to 3.5 K.
MEAN_DEVIATION = 3.5 / 13


@pytest.fixture(params=sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


def kept(old, new):
    """Whether `new` has all that `old` had; it may have more fields."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(name in new and kept(item, new[name]) for name, item in old.items())
    if isinstance(old, list):
        return isinstance(new, list) and len(old) == len(new) and all(map(kept, old, new))
    return old == new


def test_nothing_public_is_gone(release):
    assert set((release / "surface.txt").read_text(encoding="utf-8").splitlines()) - surface() == set()


def test_every_message_opens_whole(release):
    kinds = message_kinds()
    for name, data in msgspec.msgpack.decode((release / "messages.msgpack").read_bytes()).items():
        kind = kinds[RENAMED.get(name, name)]
        old, new = msgspec.msgpack.decode(data), msgspec.msgpack.decode(encode(decode(data, kind)))
        assert kept(old, new | {"format": old["format"]}), name


def test_every_message_of_a_later_format_is_refused():
    for kind in message_kinds().values():
        later = msgspec.msgpack.decode(encode(sample(kind))) | {"format": FORMAT + 1}
        with pytest.raises(NewerFormatError, match="Upgrade thermrig"):
            decode(msgspec.msgpack.encode(later), kind)


def test_the_archive_verifies_and_imports(release, nats_server, lab):
    assert thermrig("verify", release / "run.zip").status == 0
    assert thermrig("runs", "import", release / "run.zip", *nats_server.flags).status == 0
    assert [run["verdict"] for run in thermrig("runs", "list", "--json", *nats_server.flags).json] == ["pass"]


def test_the_backup_restores_whole(release, nats_server, tmp_path):
    def done(*arguments):
        outcome = thermrig(*arguments, *nats_server.flags)
        assert outcome.status == 0, outcome.err
        return outcome

    done("restore", release / "backup.zip")
    (run,) = done("runs", "list", "--json").json
    figures = done("runs", "show", run["run_id"], "--json").json["values"]
    assert figures["mean_deviation"]["value"] == pytest.approx(MEAN_DEVIATION)

    (report,) = done("reports", "list", "--json").json
    done("reports", "get", report["number"], "--out", tmp_path / "issued")
    issued = zipfile.ZipFile(release / "run.zip").read(f"reports/{report['number']}/report.pdf")
    assert (tmp_path / "issued" / "report.pdf").read_bytes() == issued

    span = ("--start", "2026-03-02T09:00:00Z", "--end", "2026-03-02T09:01:00Z")
    done("readings", "export", "rig-1", *span, "--out", tmp_path / "rig.csv")
    assert pl.read_csv(tmp_path / "rig.csv")["flow [°C]"].to_list() == READINGS
    assert "Test engineer" in [user["name"] for user in done("users", "list", "--json").json]
