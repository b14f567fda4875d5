"""An archive from the user's own disk."""

from pathlib import Path

from thermrig.errors import InputError
from thermrig.workflows.archives.zipped import LARGEST
from thermrig_pipeline.plan_files import read_file

# What does not compress grows a little in a ZIP file.
_LARGEST_FILE = LARGEST * 1.01


def read_archive_file(path: Path) -> bytes:
    if path.is_file() and path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"this is too large to be an archive, which holds at most {LARGEST:,} bytes.", file=str(path))
    return read_file(path)
