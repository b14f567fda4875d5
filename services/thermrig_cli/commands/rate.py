from pathlib import Path
from typing import Any

import msgspec

from thermrig.errors import InputError, located, suggest
from thermrig.messages.codec import UnreadableMessageError, from_json
from thermrig.messages.result import Result
from thermrig.plan.schema import Schema, conform, schema_of
from thermrig.plugin import Rating
from thermrig.wording.figures import figure_text, left_out_text, number, with_unit
from thermrig.wording.verdicts import line_of
from thermrig_calculation.installed import load_plugin
from thermrig_cli.output.outcome import exit_status, print_json
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_pipeline.plan_files import read_file


def rate(result: Path, /, *, json: bool = False, **duty: str) -> int:
    """Rate a tested unit at a new duty, from its result alone.

    Exits 0 with a rating, 3 if the test was invalid or is in doubt, and 2 without a rating.

    Parameters
    ----------
    result
        The test's result.json.
    json
        Print only the rating, as JSON.
    duty
        The duty, as flags that depend on the standard; give none to see them. An amount may carry its unit, as in
        --primary-flow "250 l/s".
    """
    tested = _read_result(result)
    with located(str(result)):
        rater = load_plugin(tested.standard).rater
        if rater is None:
            raise InputError(f"a test to {tested.reference} gives no rating at another duty.")
    schema = schema_of(rater.duty)
    amounts = _amounts(duty, schema)
    with located(str(result)):
        rating = rater.rate(tested, msgspec.convert(amounts, rater.duty))
    if json:
        about: dict[str, object] = {"standard": tested.standard, "title": tested.title, "verdict": tested.verdict}
        about |= {"verdict_line": line_of(tested), "doubts": tested.doubts}
        print_json(about | {"warning": _warning(tested), "duty": amounts} | msgspec.to_builtins(rating))
    else:
        _print(tested, rating, amounts, schema)
    return exit_status(tested)


def _read_result(path: Path) -> Result:
    try:
        return from_json(read_file(path), Result)
    except UnreadableMessageError as error:
        advice = "Give the result.json that `thermrig evaluate --out` writes."
        raise InputError(f"{str(error).rstrip('.')}. {advice}", file=str(path)) from error


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _key(schema: Schema, name: str) -> Schema:
    """What the schema says of a key, optional or not."""
    described: Schema = schema["properties"][name]
    return next((option for option in described.get("anyOf", ()) if option.get("type") != "null"), described)


def _amounts(flags: dict[str, str], schema: Schema) -> dict[str, Any]:
    known, amounts = {_flag(name): name for name in schema["properties"]}, {}
    for flag, text in ((_flag(name), text) for name, text in flags.items()):
        if flag not in known:
            raise InputError(f"unknown flag. {suggest(flag, known)}", flag)
        amounts[known[flag]] = conform(text, schema["properties"][known[flag]], (flag,))
    if missing := [_flag(name) for name in schema.get("required", ()) if name not in amounts]:
        lines = [f"\n  {flag:20} {_described(_key(schema, name))}" for flag, name in known.items()]
        raise InputError(f"The duty lacks {', '.join(missing)}. Its flags are:{''.join(lines)}")
    return {name: amounts[name] for name in known.values() if name in amounts}


def _described(key: Schema) -> str:
    return ", ".join(filter(None, (key.get("description"), key.get("unit"))))


def _warning(tested: Result) -> str | None:
    line = line_of(tested)
    if tested.verdict != "invalid":
        return f"The test's verdict is {line}" if tested.doubts else None
    clauses = dict.fromkeys(check.clause for check in tested.checks if check.status == "fail")
    return f"The test was {line.heading} ({', '.join(clauses)}). {line.meaning}"


def _print(tested: Result, rating: Rating, amounts: dict[str, Any], schema: Schema) -> None:
    console = terminal()
    console.print(plain(tested.title, "bold"))
    console.print(plain(tested.reference), end="\n\n")
    if warning := _warning(tested):
        console.print(plain(warning, "bold yellow"))
    else:
        console.print(plain(f"The test's verdict is {line_of(tested)}"))
    for doubt in tested.doubts:
        console.print(plain(f"  {doubt.id}: {doubt.message}"))
    console.print(plain(rating.conclusion), end="\n\n")
    console.print(plain("Duty", "bold"))
    print_table(None, [_duty_row(name, amount, _key(schema, name)) for name, amount in amounts.items()], indent=2)
    console.print()
    console.print(plain("Rating", "bold"))
    print_table(None, [(value.label, figure_text(value)) for value in rating.values.values()], indent=2)
    if partial := left_out_text(rating.values.values()):
        console.print()
        console.print(plain(partial))


def _duty_row(name: str, amount: object, key: Schema) -> tuple[str, str]:
    text = number(amount) if isinstance(amount, float) else str(amount)
    return key.get("description", name), with_unit(text, key.get("unit", ""))
