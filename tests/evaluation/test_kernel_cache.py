"""A compile cache that is damaged, or cannot be written, costs time and nothing else."""

import shutil

import pytest

from transitopt.evaluation import kernels


def doubled(value):
    return 2 * value


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A folder that holds `doubled`, compiled for a whole number and for a float."""
    monkeypatch.setattr(kernels, "_cache_folder", lambda module: tmp_path)
    compiled = kernels.kernel(doubled)
    assert (compiled(4), compiled(0.25)) == (8, 0.5)
    return tmp_path


def loaded_from_cache():
    """Run the kernel as a new process would, and count the signatures that came from disk."""
    compiled = kernels.kernel(doubled)
    assert (compiled(4), compiled(0.25)) == (8, 0.5)
    return compiled.stats.cache_hits.total()


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "overwritten": lambda data: b"garbage" * 50,
    "one bit flipped": lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:],
}


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_is_rebuilt(cache, pattern):
    for name, damage in DAMAGE.items():
        for path in cache.rglob(pattern):
            path.write_bytes(damage(path.read_bytes()))
        assert (loaded_from_cache(), loaded_from_cache()) == (0, 2), name


def test_the_code_of_another_signature_is_not_run(cache):
    first, second = sorted(cache.rglob("*.nbc"))
    shutil.copy(first, second)
    assert loaded_from_cache() == 1


def test_a_cache_that_cannot_be_written_is_passed_over(cache):
    (index,) = cache.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert loaded_from_cache() == 0
    shutil.rmtree(index.parent)
    index.parent.touch()
    assert (loaded_from_cache(), loaded_from_cache()) == (0, 0)
