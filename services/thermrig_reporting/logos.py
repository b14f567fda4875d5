"""A logo as the reports will show it, for a client that sets the letterhead."""

from thermrig.errors import InputError
from thermrig.messages.previews import Logo, LogoWanted
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import in_scratch
from thermrig_reporting.drafts import OffLoop
from thermrig_reporting.pictures import logo_picture


async def prepare_logo(lab: Lab, off_loop: OffLoop, wanted: LogoWanted) -> Logo:
    content = await in_scratch(lab, "logo").blobs.get(wanted.content)
    logo = await off_loop(logo_picture, "The logo", content)
    if logo.fault:
        raise InputError(logo.fault, "logo")
    return Logo(picture=logo.content)
