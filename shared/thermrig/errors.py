"""The errors that a user can mend, and the wording that helps them."""

import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import PurePath

_LONGEST = 10_000
_ALSO = "\nAlso: "
_MOST_TOGETHER = 30


def _shortened(text: str) -> str:
    """An error may quote a cell or a key of any length, and must still fit a message. Its advice is at its end."""
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}…{text[1 - _LONGEST // 2 :]}"


class InputError(ValueError):
    """The plan or the readings cannot be used. Prints as `file: place: cause`.

    `place` is a key as the plan spells it, such as `[channels] wet_bulb`, or a line such as `line 12`.
    """

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        cause, place, file = map(_shortened, (cause, place, file))
        super().__init__(cause, place, file)
        self.cause = cause
        self.place = place
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)

    def within(self, file: str, place: str = "") -> "InputError":
        """The same error, with the file and place filled in where the code that raised it knew none."""
        return InputError(self.cause, self.place or place, self.file or file)


class UnavailableError(Exception):
    """thermrig cannot do this now, through no fault of the input: a server is away, or a folder cannot be written."""


@contextmanager
def located(file: str = "", place: str = "") -> Iterator[None]:
    """An `InputError` from this block gets the file and place that it lacks."""
    try:
        yield
    except InputError as error:
        raise error.within(file, place) from None


def together(first: InputError, others: Iterable[InputError]) -> InputError:
    """One error that names each of them, on a line of its own. It passes between services like any other."""
    further = {each.place: each for each in others if each.place != first.place or not first.place}
    # A misspelt key is missing too, but that is the same fault.
    causes = " ".join(each.cause for each in (first, *further.values()))
    new = (
        each
        for place, each in further.items()
        if f'Did you mean "{place.rpartition(" ")[2]}"?' not in causes or "is missing" not in each.cause
    )
    lines = [str(each) for each in new if each.cause != first.cause][:_MOST_TOGETHER]
    return InputError(_ALSO.join([first.cause, *lines]), first.place, first.file) if lines else first


def apart(error: InputError) -> list[InputError]:
    """The errors that were put `together`."""
    first, *lines = error.cause.split(_ALSO)
    parts = (line.partition(": ") if line.startswith("[") else ("", "", line) for line in lines)
    return [InputError(first, error.place, error.file), *(InputError(cause, at, error.file) for at, _, cause in parts)]


def cause_of(error: Exception) -> str:
    """In one line. A fault of the software is named by its type too."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def where_raised(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{PurePath(frame.filename).name}, line {frame.lineno}"


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them when none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5):
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    if not by_folded:
        return "There is none to choose from."
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:20])}{', …' if len(names) > 20 else ''}."


def how_to_install(extra: str) -> str:
    """With the tested versions, and without replacing an editable install by a copy."""
    return f"In thermrig's folder: pip install --constraint constraints.txt --editable '.[{extra}]'"
