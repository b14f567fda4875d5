"""What a command does with a result: print it, write its files, and exit by its verdict."""

import sys
from collections.abc import Mapping
from pathlib import Path

from thermrig.disk import writing
from thermrig.messages.codec import to_json
from thermrig.messages.result import Result, Verdict

_EXIT_STATUS: dict[Verdict, int] = {"pass": 0, "rated": 0, "fail": 1, "invalid": 3}
NO_VERDICT = 2


def exit_status(result: Result) -> int:
    """A result in doubt exits as an invalid one does, whatever its verdict."""
    return _EXIT_STATUS["invalid" if result.doubts else result.verdict]


def print_json(value: object) -> None:
    sys.stdout.write(to_json(value).decode())


def print_result(result: Result, *, as_json: bool) -> None:
    if as_json:
        print_json(result)
    else:
        from thermrig_cli.output.summary import print_summary

        print_summary(result)


def write_files(folder: Path, files: Mapping[str, bytes], *, quiet: bool = False) -> None:
    for name, content in files.items():
        path = folder / name
        with writing(path):
            folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        if not quiet:
            print(f"Wrote {path}")
