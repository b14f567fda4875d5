"""A new plugin's package, from the files in `plugin_template`."""

import re
from importlib.util import find_spec
from pathlib import Path

from thermrig.errors import InputError
from thermrig_calculation.installed import installed_standards
from thermrig_cli.output.outcome import write_files

_TEMPLATE = Path(__file__).with_name("plugin_template")


def write_plugin_package(name: str, parent: Path) -> Path:
    if not re.fullmatch(r"[a-z][a-z0-9]*([_-][a-z0-9]+)*", name) or len(name) > 40:
        raise InputError(
            f'"{name}" cannot name a standard. Use small letters, digits, - and _, starting with a letter.'
        )
    package = f"thermrig_{name.replace('-', '_')}"
    if find_spec(package) or name in installed_standards():
        raise InputError(f'"{name}" is taken by a package that is installed. Choose another name.')
    folder = parent / f"thermrig-{name}"
    if folder.exists():
        raise InputError("this folder exists already.", file=str(folder))
    for source in _TEMPLATE.rglob("*.template"):
        relative = source.relative_to(_TEMPLATE).with_suffix("")
        target = folder.joinpath(*(package if part == "package" else part for part in relative.parts))
        text = source.read_text(encoding="utf-8").replace("PACKAGE_NAME", package).replace("STANDARD_NAME", name)
        write_files(target.parent, {target.name: text.encode()}, quiet=True)
    return folder
