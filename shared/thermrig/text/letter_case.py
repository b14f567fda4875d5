"""Comparing names whatever their letter case, and putting a label into a sentence."""


def folded(name: str) -> str:
    """A name, whatever its letter case and spacing."""
    return " ".join(name.replace("_", " ").casefold().split())


def in_sentence(label: str) -> str:
    """The label without its capital, unless it starts with a formula such as CO₂."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label
