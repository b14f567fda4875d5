"""The example tests, one folder each."""

from pathlib import Path


def example_plans() -> dict[str, Path]:
    here = Path(__file__).parent
    # A wheel carries them inside this package; a checkout has them at its top.
    folder = here / "examples" if (here / "examples").is_dir() else here.parents[1] / "examples"
    return {plan.parent.name: plan for plan in sorted(folder.glob("*/plan.toml"))}
