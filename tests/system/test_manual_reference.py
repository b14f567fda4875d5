"""The manual's examples and lists, against the product."""

import re
from importlib.metadata import entry_points

from tests.compatibility.surface import metrics
from tests.support.processes import ROOT
from thermrig_acquisition.sources.config import read_config


def page(name):
    return (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8")


def test_every_kind_of_source_has_an_example_and_every_example_loads(tmp_path):
    examples = [each for each in re.findall(r"```toml\n(.*?)```", page("sources.md"), re.S) if "[sources." in each]
    for example in examples:
        (tmp_path / "sources.toml").write_text(example, encoding="utf-8")
        assert all(source.tags for source in read_config(tmp_path / "sources.toml").sources)
    assert set(re.findall(r'kind = "(\w+)"', "".join(examples))) == entry_points(group="thermrig.sources").names


def test_the_metrics_that_are_listed_are_those_that_are_exported():
    listed = re.findall(r"`(thermrig_\w+?)(?:_total)?`", page("monitoring.md") + page("sources.md"))
    assert {f"metric {name}" for name in listed} == set(metrics())
