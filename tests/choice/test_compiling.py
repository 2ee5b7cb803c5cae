"""Cached machine code never outlives its source, and a kernel runs where nothing can be cached."""

import importlib
import sys

import pytest

from choice import compiling

CALLER = """
from choice.compiling import compiled
from toy_callee import rate

@compiled()
def total(count):
    return count * rate()
"""
CALLEE = """
from choice.compiling import compiled

@compiled()
def rate():
    return {}
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Install a version of the called kernel, and import its unchanged caller as a new process would."""
    (tmp_path / "toy_caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiling, "_ROOT", tmp_path)

    def install(rate, cache):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / cache))
        (tmp_path / "toy_callee.py").write_text(CALLEE.format(rate))
        compiling._cache_folder.cache_clear()
        for name in ("toy_caller", "toy_callee"):
            sys.modules.pop(name, None)
        return importlib.import_module("toy_caller").total

    yield install
    compiling._cache_folder.cache_clear()


def test_an_upgrade_of_a_called_kernel_reaches_its_caller(install):
    assert install(2, "cache")(10) == 20
    unchanged = install(2, "cache")
    assert unchanged(10) == 20 and sum(unchanged.stats.cache_hits.values()) == 1
    assert install(3, "cache")(10) == 30


def test_a_kernel_runs_with_nowhere_to_cache_it(install, tmp_path):
    (tmp_path / "a_file").touch()
    assert install(2, "a_file/cache")(10) == 20
    assert not list(tmp_path.rglob("*.nbi"))
