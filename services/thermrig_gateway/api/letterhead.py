"""The lab's letterhead."""

from typing import Annotated

from litestar import Response, get, put
from litestar.params import JSONBody
from msgspec import Meta

from thermrig.bus.questions import ask
from thermrig.errors import InputError
from thermrig.messages.codec import Record, sha256
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.previews import LOGO_SUBJECT, Logo, LogoWanted
from thermrig.store.lab import Lab
from thermrig_gateway.uploads import uploads_of
from thermrig_gateway.web.bodies import Body, Name, Sha256
from thermrig_gateway.web.downloads import download
from thermrig_gateway.web.guard import TheLab
from thermrig_gateway.web.problems import not_found

Lines = Annotated[str, Meta(max_length=2000)]


class LetterheadWanted(Body, frozen=True, kw_only=True):
    """`logo` is the SHA-256 of an upload, or of the present logo to keep it."""

    name: Name
    address: Lines = ""
    contact: Lines = ""
    accreditation: Lines = ""
    logo: Sha256 | None = None


class LetterheadView(Record, frozen=True, kw_only=True):
    """`name` is empty while the lab has none. `logo` is a SHA-256."""

    name: str
    address: str
    contact: str
    accreditation: str
    logo: str | None


@get("/letterhead", needs="viewer")
async def get_letterhead(lab: TheLab) -> LetterheadView:
    """What heads the lab's reports."""
    return _view(await lab.letterhead.get() or Letterhead(name=""))


@get("/letterhead/logo", needs="viewer", gives="image/*")
async def get_logo(lab: TheLab) -> Response[bytes]:
    """The logo as the reports show it."""
    letterhead = await lab.letterhead.get()
    if not (letterhead and letterhead.logo):
        raise not_found("This lab has no logo.")
    kind = "png" if letterhead.logo.startswith(b"\x89PNG") else "jpeg"
    return download(letterhead.logo, f"logo.{kind}", f"image/{kind}", inline=True)


@put("/letterhead", needs="admin")
async def set_letterhead(lab: TheLab, data: JSONBody[LetterheadWanted]) -> LetterheadView:
    """For every report from now on."""
    if not data.name.strip():
        raise InputError("give the laboratory's name.", "name")
    letterhead = Letterhead(
        name=data.name.strip(),
        address=data.address.strip(),
        contact=data.contact.strip(),
        accreditation=data.accreditation.strip(),
        logo=await _logo(lab, data.logo) if data.logo else None,
    )
    await lab.letterhead.put(letterhead)
    return _view(letterhead)


async def _logo(lab: Lab, digest: str) -> bytes:
    present = await lab.letterhead.get()
    if present and present.logo and sha256(present.logo) == digest:
        return present.logo
    if not await uploads_of(lab).has(digest):
        raise InputError("this upload is gone. Upload it again.", "logo")
    return (await ask(lab.client, LOGO_SUBJECT, LogoWanted(content=digest), Logo, of="reporting")).picture


def _view(letterhead: Letterhead) -> LetterheadView:
    return LetterheadView(
        name=letterhead.name,
        address=letterhead.address,
        contact=letterhead.contact,
        accreditation=letterhead.accreditation,
        logo=sha256(letterhead.logo) if letterhead.logo else None,
    )


ROUTES = [get_letterhead, get_logo, set_letterhead]
