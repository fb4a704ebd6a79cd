"""Whatever state numba's cache is in, a kernel still runs."""

import errno
import importlib.util
import sys

import numba
import pytest

SOURCE = """
from netrel.support.jit import kernel

@kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def double(tmp_path, monkeypatch):
    """Each call loads the kernel anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (path := tmp_path / "doubling.py").write_text(SOURCE)

    def call(number):
        spec = importlib.util.spec_from_file_location("doubling", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double(number)

    return call


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5], ids=["empty", "cut short"])
def test_a_damaged_file(double, tmp_path, suffix, kept):
    assert double(2) == 4
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert (double(3), double(4)) == (6, 8)


def test_a_file_that_can_be_neither_read_nor_replaced(double, tmp_path):
    assert double(2) == 4
    [file] = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()  # permissions would not stop root
    assert double(3) == 6


def test_a_disk_that_is_full(double, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", refuse)
    assert double(2) == 4


def test_no_folder_that_can_be_written(double, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert double(2) == 4
