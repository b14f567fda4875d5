from thermrig_calculation.installed import load_plugin


def new(standard: str, /) -> None:
    """Print a commented plan to start from.

    Parameters
    ----------
    standard
        An installed standard, such as en13741.
    """
    print(load_plugin(standard).template, end="")
