"""The console's files.

| Path | From | Open to |
| `/` | `console/index.html` | A session; others go to `/sign-in` |
| `/console/…` | `console/…` | A session |
| `/sign-in`, `/sign-in/…` | `console/sign-in/index.html`, `console/sign-in/…` | All |
| `/fonts/SourceSansPro-Regular.ttf` and its kin | The font's package | All |
"""

from functools import cache
from pathlib import Path

import font_source_sans_pro
from litestar import Response, get
from litestar.params import FromPath
from litestar.response import Redirect

from thermrig_gateway.access.keys import Key
from thermrig_gateway.access.sessions import LINK_PATH, Sessions
from thermrig_gateway.web.guard import AnyRequest, NotSignedInError, TheGateway, identify, reachable_lab, session_cookie
from thermrig_gateway.web.problems import not_found

# Not the system's table: on Windows it may call a script plain text, which a browser then refuses to run.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".ttf": "font/ttf",
}
_SIGN_IN = "/sign-in"


@get("/", needs="anyone")
async def console(request: AnyRequest, gateway: TheGateway) -> Response[bytes]:
    try:
        await identify(request)
    except NotSignedInError:
        return Redirect(_SIGN_IN, status_code=303)
    return _file(gateway.settings.console, "index.html")


@get("/console/{name:path}", needs="viewer")
async def console_file(gateway: TheGateway, name: FromPath[str]) -> Response[bytes]:
    return _file(gateway.settings.console, name)


@get([_SIGN_IN, _SIGN_IN + "/{name:path}"], needs="anyone")
async def sign_in_file(request: AnyRequest, gateway: TheGateway) -> Response[bytes]:
    return _file(gateway.settings.console / "sign-in", request.path_params.get("name", "index.html"))


@get("/fonts/{name:str}", needs="anyone")
async def font(name: FromPath[str]) -> Response[bytes]:
    return _file(Path(font_source_sans_pro.font_directory), name, {"cache-control": "max-age=604800"})


@get(LINK_PATH + "/{secret:str}", needs="anyone")
async def enter(request: AnyRequest, gateway: TheGateway, secret: FromPath[str]) -> Redirect:
    """Another site must not sign this browser in as someone else, so a link counts only when the user opens it."""
    if request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        return Redirect(f"{_SIGN_IN}?link=cross-site", status_code=303)
    key = Key.read(secret, "link")
    lab = await reachable_lab(gateway, key.lab) if key else None
    if key and lab and (account := await Sessions(lab.client).use_link(key)):
        session = await Sessions(lab.client).begin(key.lab, account)
        return Redirect("/", status_code=303, cookies=[session_cookie(gateway, session)])
    try:
        await identify(request)
    except NotSignedInError:
        return Redirect(f"{_SIGN_IN}?link=expired", status_code=303)
    return Redirect("/", status_code=303)


def _file(folder: Path, name: str, headers: dict[str, str] | None = None) -> Response[bytes]:
    """The name is only compared with those that there are, so it can lead nowhere else."""
    if (path := _files_in(folder).get(name.lstrip("/"))) is None:
        raise not_found("There is no such file.")
    return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix], headers=headers)


@cache
def _files_in(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in _MEDIA_TYPES}


ROUTES = [console, console_file, sign_in_file, font, enter]
