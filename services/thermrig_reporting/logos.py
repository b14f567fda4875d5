"""A logo as the reports will show it, for a client that sets the letterhead."""

from thermrig.errors import InputError
from thermrig.messages.previews import Logo, LogoWanted
from thermrig.runtime.child_process import OffLoop
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import in_scratch


async def prepare_logo(lab: Lab, off_loop: OffLoop, wanted: LogoWanted) -> Logo:
    content = await in_scratch(lab, "logo").blobs.get(wanted.content)
    logo: Logo = await off_loop(_prepared, content)
    return logo


def _prepared(content: bytes) -> Logo:
    from thermrig_reporting.pictures import logo_picture

    logo = logo_picture("The logo", content)
    if logo.fault:
        raise InputError(logo.fault, "logo")
    return Logo(picture=logo.content)
