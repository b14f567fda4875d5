"""Short ways to ask what a result says."""

import math


def failed(result):
    """The clauses with a failed check."""
    return {check.clause for check in result.checks if check.status == "fail"}


def failures(result):
    """The clause and name of each failed check."""
    return {(check.clause, check.name) for check in result.checks if check.status == "fail"}


def check(result, name):
    """The one check whose name starts so."""
    (found,) = (each for each in result.checks if each.name.startswith(name))
    return found


def value(result, name):
    return result.values[name].value


def column(result, table, name):
    return [row[name] for row in result.tables[table].rows]


def notes(result):
    """All assumptions and departures, as one text."""
    return "\n".join(note.text for note in (*result.assumptions, *result.departures))


def doubted(result):
    """The ids of the open doubts."""
    return {each.id for each in result.doubts}


def doubt(result, wanted):
    return {each.id: each for each in result.doubts}[wanted]


def either_side(sound, spoilt, found):
    """The first result has no doubt, and the second has just this one."""
    assert (doubted(sound), doubted(spoilt)) == (set(), {found})


def from_tolerances(uncertainty):
    """The standard uncertainty by input, without what the readings themselves add."""
    return {each.label: each.standard_uncertainty for each in uncertainty.budget if each.kind == "tolerance"}


def expanded_from_tolerances(uncertainty):
    return 2 * math.hypot(*from_tolerances(uncertainty).values())
