"""Stored files as answers. None can run a script as the console."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from urllib.parse import quote

from litestar import Response

from thermrig.errors import suggest
from thermrig.store.lab import Lab
from thermrig_gateway.web.problems import not_found

BYTES = "application/octet-stream"
_REPORT_TYPES = {
    ".html": "text/html",
    ".pdf": "application/pdf",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".json": "application/json",
}
# A sandboxed page has an origin of its own. Even an imported report is then no more than a picture.
_SANDBOX = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"


def download(content: bytes, name: str, media_type: str = BYTES, *, inline: bool = False) -> Response[bytes]:
    last_part = quote(name.replace("\\", "/").rpartition("/")[2], safe="", errors="replace")
    disposition = f"{'inline' if inline else 'attachment'}; filename*=UTF-8''{last_part}"
    headers = {"content-disposition": disposition, "content-security-policy": _SANDBOX}
    return Response(content, media_type=media_type, headers=headers)


async def stored(lab: Lab, files: Mapping[str, str], name: str) -> bytes:
    if name not in files:
        raise not_found(f'There is no file "{name}". {suggest(name, files)}')
    return await lab.blobs.get(files[name])


async def report_file(lab: Lab, files: Mapping[str, str], name: str, saved_as: str) -> Response[bytes]:
    """The HTML is shown, and the others are saved."""
    suffix = PurePosixPath(name).suffix
    content, saved_as = await stored(lab, files, name), saved_as.replace("/", "-") + suffix
    return download(content, saved_as, _REPORT_TYPES.get(suffix, BYTES), inline=suffix == ".html")
