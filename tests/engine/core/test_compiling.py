"""The cache of compiled code, after an upgrade and where it cannot be written."""

import importlib.util
import sys
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from numba.core import caching, config

import uromt
from uromt.core import compiling
from uromt.core.compiling import NO_CACHE, is_ready
from uromt.solver import kernels_cached, warm_up
from uromt.solver.methods import METHOD_TABLE

OUTER = """
from pathlib import Path
from inner import factor
from uromt.core.compiling import compiled

@compiled(Path(__file__).parent)
def scaled(x):
    return x * factor()
"""
ONE = np.float32(1)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a version whose inlined file holds a factor, and starts it as a new process does."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(compiling, "_failures", [])
    monkeypatch.setattr(caching.AppDirs, "user_cache_dir", str(tmp_path / "home"))
    (tmp_path / "outer.py").write_text(OUTER)

    def forget():
        for name in ("outer", "inner"):
            sys.modules.pop(name, None)

    def start(factor):
        code = f"import numba\nfactor = numba.njit(lambda: {factor})"
        (tmp_path / "inner.py").write_text(code)
        compiling._digest.cache_clear()
        importlib.invalidate_caches()
        forget()
        return importlib.import_module("outer").scaled

    yield start
    forget()


def test_a_change_to_an_inlined_file_is_compiled_anew(install, tmp_path):
    assert install(2)(ONE) == 2
    again = install(2)
    assert is_ready(again, "single") and not is_ready(again, "double")
    assert again(ONE) == 2 and again.stats.cache_hits
    upgraded = install(3)
    assert not is_ready(upgraded, "single")
    assert upgraded(ONE) == 3
    assert len(list(tmp_path.glob("__pycache__/*.nb?"))) == 2


def test_a_read_only_installation_uses_the_users_cache(install, tmp_path):
    (tmp_path / "__pycache__").touch()  # so that no such folder can be made, even by root
    assert install(2)(ONE) == 2
    assert is_ready(install(2), "single") and list(tmp_path.glob("home/*/*.nbc"))
    assert install(3)(ONE) == 3


def test_without_any_cache_it_compiles_and_says_so_once(install, tmp_path, caplog):
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    assert install(2)(ONE) == 2
    assert not is_ready(install(2), "single")
    assert caplog.messages == [NO_CACHE]


def test_a_full_disk_only_costs_the_cache(install, monkeypatch, caplog):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", full)
    assert install(2)(ONE) == 2
    assert caplog.messages == [NO_CACHE]


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(install, tmp_path, kind):
    install(2)(ONE)
    next(tmp_path.glob(f"__pycache__/*.{kind}")).write_bytes(b"junk")
    assert install(2)(ONE) == 2
    again = install(2)
    assert again(ONE) == 2 and again.stats.cache_hits


def test_each_method_is_known_to_be_compiled_by_a_kernel_of_its_own():
    kernels = [method.last_kernel for method in METHOD_TABLE.values() if method.last_kernel]
    assert len(set(kernels)) == len(kernels) >= 3
    warm_up()
    warm_up(method="fluid")  # which is none of those that solve a pair
    assert kernels_cached() and kernels_cached("fluid")
    for kernel in kernels:
        assert resolve_name(kernel).signatures


@pytest.mark.parametrize("stage", ["kernels", "lines", "prepare"])
def test_nothing_uses_numbas_own_cache(stage):
    files = Path(uromt.__file__).with_name(stage).glob("*.py")
    assert [file.name for file in files if "cache=True" in file.read_text("utf-8")] == []


def test_a_numba_that_names_its_files_otherwise_gets_no_cache(install, monkeypatch, caplog):
    monkeypatch.setattr(caching.CacheImpl, "filename_base", "without-a-digest")
    assert install(2)(ONE) == 2
    upgraded = install(3)
    assert not is_ready(upgraded, "single") and upgraded(ONE) == 3
    assert caplog.messages == [compiling.UNKNOWN_NUMBA] and not compiling.cache_failed()


def test_a_numba_without_its_private_modules_still_compiles(monkeypatch, caplog):
    assert compiling.without_reference_counts() == {"_nrt": False}
    spec = importlib.util.find_spec(compiling.__name__)
    fresh = importlib.util.module_from_spec(spec)
    with monkeypatch.context() as patch:
        for name in ("numba.core.caching", "numba.core.cpu"):
            patch.setitem(sys.modules, name, None)
        spec.loader.exec_module(fresh)
        assert fresh.without_reference_counts() == {}
    assert fresh.compiled()(lambda x: 2 * x)(ONE) == 2
    assert caplog.messages == [compiling.UNKNOWN_NUMBA]
