import os
import sys
import tomllib

import pytest

from support import ROOT, cli


@pytest.fixture
def install(tmp_path, monkeypatch, own_registry):
    """A function that makes entry points known to this process and its children, as pip would."""
    site = tmp_path / "site"
    (site / "extra-1.dist-info").mkdir(parents=True)
    (site / "extra-1.dist-info/METADATA").write_text("Name: extra\nVersion: 1\n")

    def install(groups, source=site, **modules):
        lines = []
        for group, entries in groups.items():
            lines += [f"[{group}]", *(f"{name} = {value}" for name, value in entries.items())]
        (site / "extra-1.dist-info/entry_points.txt").write_text("\n".join(lines))
        for name, text in modules.items():
            (site / f"{name}.py").write_text(text)
            sys.modules.pop(name, None)
        for path in (site, source):
            monkeypatch.syspath_prepend(path)
        monkeypatch.setenv("PYTHONPATH", f"{site}{os.pathsep}{source}")

    return install


@pytest.fixture
def line_planning(install, folder):
    """The example package, and its sample in the working folder."""
    example = ROOT / "examples/line_planning"
    project = tomllib.loads((example / "pyproject.toml").read_text())["project"]
    install(project["entry-points"], source=example)
    cli("init", "line_planning")
    return folder / "line_planning.toml"
