"""Parts of a plan as TOML."""

import tomllib
from collections.abc import Iterable
from typing import Any, Protocol

import tomli_w
import tomlkit

from thermrig.messages.clock import Clock
from thermrig.messages.plan import DoubtAnswer
from thermrig.text.toml import toml_text


class Timed(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...
    @property
    def settings(self) -> dict[str, Any]: ...


def periods_as_toml(periods: Iterable[Timed], clock: Clock) -> str:
    entries = [
        {"name": each.name, "start": clock.wall(each.start), "end": clock.wall(each.end), **each.settings}
        for each in periods
    ]
    return tomlkit.dumps({"periods": entries}) if entries else ""


def answers_as_toml(answers: Iterable[DoubtAnswer]) -> str:
    entries = (tomli_w.dumps({"doubt": each.doubt, "reason": each.reason}) for each in answers)
    return "\n".join(f"[[answers]]\n{entry}" for entry in entries)


def with_answers(plan: bytes, answers: Iterable[DoubtAnswer]) -> bytes:
    """The plan in UTF-8 with these answers at its end. Its own text and comments stay."""
    text, answers = toml_text(plan), list(answers)
    extended = f"{text.rstrip()}\n\n{answers_as_toml(answers)}"
    try:
        tomllib.loads(extended)
    except tomllib.TOMLDecodeError:
        # The plan has `answers = [...]`, and TOML lets no table extend such a list.
        document = tomlkit.parse(text)
        for each in answers:
            document["answers"].append({"doubt": each.doubt, "reason": each.reason})
        extended = document.as_string()
    return (extended.replace("\n", "\r\n") if b"\r\n" in plan else extended).encode()
