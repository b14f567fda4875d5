"""The flag that names the folder of a lab's signing key."""

from pathlib import Path
from typing import Annotated, TypeAlias

from cyclopts import Parameter

SigningKeys: TypeAlias = Annotated[
    Path | None,
    Parameter(
        env_var="THERMRIG_SIGNING_KEYS",
        help="The folder with the lab's signing key. For a local stack, it is `signing` in the data folder.",
    ),
]
