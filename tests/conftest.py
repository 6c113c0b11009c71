import pytest

from support import SHARED, cli

# Tests that need the same compiled code share a worker, so that it is compiled once. Groups of
# few tests, such as studies and each paper, are handed out last: they find that code on disk, and
# even out the workers.
GROUPS = {"frequencies": "routes", "tour": "tsp", "tests": "coverage"}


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
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def town(folder):
    """The sample coverage instance, in the working folder."""
    cli("init", "coverage")
    return "coverage.toml"
