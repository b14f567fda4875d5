import pytest

from tests.plugins.bs4954.bench import trial


@pytest.fixture
def run(tmp_path):
    """Evaluates these runs, with these changes to the plan."""
    return lambda *runs, **tables: trial(tmp_path, runs, **tables).evaluate()
