import pytest

from support import SHARED, cli


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("the public data in ../shared is absent")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def town(folder):
    """The sample coverage instance, in the working folder."""
    cli("init", "coverage")
    return "coverage.toml"
