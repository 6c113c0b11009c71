import copy

import pytest

from transitopt.core import registry

from support import SHARED, cli

# Tests that need the same compiled code share a worker, so that it is compiled once. Groups of
# few tests, such as studies and each paper, are handed out last: they find that code on disk, and
# even out the workers.
GROUPS = {"frequencies": "routes", "tour": "tsp", "tests": "coverage", "core": "coverage"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        folder = item.path.parent.name
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(GROUPS.get(folder, folder)))


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("the public data in ../shared is absent")


@pytest.fixture
def own_registry(monkeypatch):
    """Forget afterwards whatever a test registers or installs."""
    for name in ("_definitions", "_added", "_everywhere"):
        monkeypatch.setattr(registry, name, copy.copy(getattr(registry, name)))
    registry._entry_points.cache_clear()
    yield
    registry._entry_points.cache_clear()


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
