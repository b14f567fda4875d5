"""A letterhead from the TOML file that a laboratory writes."""

import os
from pathlib import Path
from typing import Annotated

from thermrig.errors import InputError, located
from thermrig.messages.codec import Record
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.plan_keys import key
from thermrig.plan.schema import conform, schema_of
from thermrig.text.toml import toml_document
from thermrig_pipeline.plan_files import read_file


class _Keys(Record, frozen=True, kw_only=True):
    name: Annotated[str, key("The laboratory's name")]
    address: Annotated[str, key("Its address")] = ""
    contact: Annotated[str, key("Its telephone, e-mail or web site")] = ""
    accreditation: Annotated[str, key("Its accreditation, as it may be cited")] = ""
    logo: Annotated[str, key("An image file, relative to this one")] = ""


def chosen_letterhead(path: Path | None) -> Letterhead | None:
    """The one in this file, or else in the file that THERMRIG_LETTERHEAD names."""
    chosen = path or os.environ.get("THERMRIG_LETTERHEAD")
    return read_letterhead(Path(chosen)) if chosen else None


def read_letterhead(path: Path) -> Letterhead:
    with located(path.name):
        keys = _Keys(**conform(toml_document(read_file(path), path.name), schema_of(_Keys)))
        if not keys.name.strip():
            raise InputError("give the laboratory's name.", "name")
        logo = _logo(path.parent / keys.logo.replace("\\", "/")) if keys.logo else None
    return Letterhead(
        name=keys.name.strip(),
        address=keys.address.strip(),
        contact=keys.contact.strip(),
        accreditation=keys.accreditation.strip(),
        logo=logo,
    )


def _logo(path: Path) -> bytes:
    """As the reports will show it, so that a faulty one is refused now and a huge one is stored small."""
    from thermrig_reporting.pictures import logo_picture

    try:
        logo = logo_picture(path.name, read_file(path))
    except InputError as error:
        raise InputError(f"{error.file}: {error.cause}", "logo") from error
    if logo.fault:
        raise InputError(logo.fault, "logo")
    return logo.content
