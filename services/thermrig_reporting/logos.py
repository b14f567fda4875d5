"""A logo as the reports will show it, for a client that sets the letterhead."""

import asyncio

from thermrig.bus.lab import Lab
from thermrig.bus.previews import Logo, LogoWanted
from thermrig.bus.rehearsal import in_scratch
from thermrig.errors import InputError
from thermrig_reporting.pictures import logo_picture


async def prepare_logo(lab: Lab, wanted: LogoWanted) -> Logo:
    content = await in_scratch(lab, "logo").blobs.get(wanted.content)
    logo = await asyncio.to_thread(logo_picture, "The logo", content)
    if logo.fault:
        raise InputError(logo.fault, "logo")
    return Logo(picture=logo.content)
