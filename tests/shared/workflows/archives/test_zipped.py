import io
import struct
import unicodedata
import zipfile
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from thermrig.errors import InputError
from thermrig.workflows.archives.zipped import safe_paths, sealed_zip, unzipped

PARTS = ["a", "A", "..", ".", "", "a.", "a ", "C:", "é", "e\u0301", "nul.txt", "\0", "renamed", "1-a", "x" * 300]
NAMES = st.builds(str.join, st.sampled_from("/\\"), st.lists(st.sampled_from(PARTS), min_size=1, max_size=3))


@given(st.lists(NAMES, max_size=8))
@example(["..", "renamed/1-", "a", "a/a", "A"])
def test_no_name_leaves_the_folder_or_meets_another_on_any_system(names):
    paths = safe_paths(names)
    folded = [PurePosixPath(unicodedata.normalize("NFC", path).casefold().rstrip(". ")) for path in paths]
    assert len(set(folded)) == len(names)
    assert not set(folded) & {parent for path in folded for parent in path.parents}
    for path in map(PureWindowsPath, paths):
        assert not path.anchor
        assert not {"..", "nul.txt"} & set(path.parts)
    assert list(unzipped(sealed_zip(dict.fromkeys(paths, b"")))) == paths


def test_ordinary_names_stay_as_they_are():
    names = ["Prüfung 3 (voll).csv", "photos\\rig.jpg", "./журнал.csv"]
    assert safe_paths(names) == ["Prüfung 3 (voll).csv", "photos/rig.jpg", "журнал.csv"]


def test_what_would_unpack_to_too_much_is_refused_unread():
    content = sealed_zip({"zeros": bytes(1_000_000)})
    with pytest.raises(InputError, match="at most 10,000 files and 1,000 bytes"):
        unzipped(content, largest=1000)
    at = content.index(b"PK\x01\x02") + 24
    with pytest.raises(InputError, match="4,000,000,000 bytes"):
        unzipped(content[:at] + struct.pack("<I", 4_000_000_000) + content[at + 4 :])
    assert unzipped(content[:at] + struct.pack("<I", 10) + content[at + 4 :]) == {"zeros": None}


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_doubled_name_and_an_unbounded_method_are_not_read():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("twice", b"one")
        archive.writestr("twice", b"other")
        archive.writestr("lzma", b"one", zipfile.ZIP_LZMA)
    assert unzipped(stream.getvalue()) == {"twice": None, "lzma": None}
