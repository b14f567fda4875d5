"""Laid-out mathematics as MathML, which browsers set without a script."""

from markupsafe import Markup

from thermrig.wording.formulas import Maths

_TOKENS = ("mi", "mn", "mo", "mtext")


def mathml(maths: Maths) -> Markup:
    kind, *parts = maths
    if kind == "fenced":
        return mathml(("mrow", ("mo", parts[0]), parts[1], ("mo", parts[2])))
    inner = parts[0] if kind in _TOKENS else Markup().join(map(mathml, parts))
    return Markup("<{0}>{1}</{0}>").format(kind, inner)
