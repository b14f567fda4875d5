"""What software this is, for a record that is read years later."""

import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution

from thermrig.messages.codec import Record


class Versions(Record, frozen=True, kw_only=True):
    thermrig: str
    python: str
    platform: str
    libraries: dict[str, str]


def installed_versions(also: Iterable[str] = ()) -> Versions:
    """`libraries` is whatever thermrig, and the distributions named in `also`, need at any remove."""
    found: dict[str, str] = {}
    wanted = ["thermrig", *also]
    while wanted:
        name = re.sub(r"[-_.]+", "-", wanted.pop()).lower()
        if name not in found:
            # A requirement that is not installed is for another platform.
            with suppress(PackageNotFoundError):
                package = distribution(name)
                found[name] = package.version
                needs = (each for each in package.requires or () if "extra" not in each.partition(";")[2])
                wanted += [re.split(r"[^\w.-]", each)[0] for each in needs]
    return Versions(
        thermrig=found.pop("thermrig"),
        python=f"{platform.python_implementation()} {platform.python_version()}",
        platform=platform.platform(),
        libraries=dict(sorted(found.items())),
    )
