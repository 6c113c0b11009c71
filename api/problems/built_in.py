"""Finds the sample that lies beside one of our own readers."""

from pathlib import Path
from types import ModuleType


def sample_in(package: ModuleType) -> Path:
    return Path(str(package.__file__)).with_name("sample")
