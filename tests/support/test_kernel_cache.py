"""Whatever state numba's cache is in, a kernel still runs, and runs today's source."""

import errno
import importlib.util
import os
import shutil
import subprocess
import sys

import numba
import pytest

from tests.helpers import ROOT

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


def test_a_change_to_a_helper_or_a_constant_in_another_file(tmp_path):
    package = tmp_path / "netrel"
    shutil.copytree(ROOT / "netrel", package, ignore=shutil.ignore_patterns("__pycache__"))
    helper = "from netrel.support.jit import helper\n@helper\ndef scaled(x):\n    return {} * x\n"
    (package / "adding.py").write_text(
        "from netrel.offset import OFFSET\nfrom netrel.scaling import scaled\n"
        "from netrel.support.jit import kernel\n"
        "@kernel\ndef line(x):\n    return scaled(x) + OFFSET\n"
    )

    def result(factor, offset):
        (package / "scaling.py").write_text(helper.format(factor))
        (package / "offset.py").write_text(f"OFFSET = {offset}")
        code = "from netrel.adding import line; print(line(10))"
        settings = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=settings, capture_output=True
        )
        return int(done.stdout), b"compiling" in done.stderr

    found = [result(2, 1), result(2, 1), result(3, 1), result(3, 2)]
    assert found == [(21, True), (21, False), (31, True), (32, True)]
