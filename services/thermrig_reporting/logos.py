"""A logo as the reports will show it, for a client that sets the letterhead."""

from thermrig.bus.lab import Lab
from thermrig.bus.previews import Logo, LogoWanted
from thermrig.bus.rehearsal import in_scratch
from thermrig.errors import InputError
from thermrig_reporting.drafts import OffLoop
from thermrig_reporting.pictures import logo_picture


async def prepare_logo(lab: Lab, off_loop: OffLoop, wanted: LogoWanted) -> Logo:
    content = await in_scratch(lab, "logo").blobs.get(wanted.content)
    logo = await off_loop(logo_picture, "The logo", content)
    if logo.fault:
        raise InputError(logo.fault, "logo")
    return Logo(picture=logo.content)
