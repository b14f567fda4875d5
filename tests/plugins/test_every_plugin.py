"""Each installed plugin is held to the contract that we publish for outside ones. A new one needs no line here."""

from importlib.metadata import entry_points

import pytest

from thermrig_calculation.installed import GROUP, installed_standards, load_plugin
from thermrig_pipeline.contract import PluginContract


class TestContract(PluginContract):
    @pytest.fixture(autouse=True, params=installed_standards())
    def _each_plugin(self, request):
        self.plugin, self.package = load_plugin(request.param), entry_points(group=GROUP)[request.param].module
