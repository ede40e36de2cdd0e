"""Compiling with numba, with a cache that never serves old code and is never required.

numba judges a cached function by its own file alone, and so misses a change to what it inlines.
Here the name of each cache file holds a digest of all the source that went into it. This module
loads numba, which is slow, so import it late.

That cache builds on private parts of numba. Where a release has changed them, functions are
compiled without a cache.
"""

import hashlib
import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from uromt.core.version import VERSION

try:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache
except ImportError:  # making a `_KernelCache` then fails, which `compiled` allows for
    CompileResultCacheImpl = FunctionCache = object

NO_CACHE = (
    "The compiled solver cannot be stored, so it is compiled anew at every start, which takes up "
    "to a minute. Set NUMBA_CACHE_DIR to a folder that you can write to and that has room."
)
UNKNOWN_NUMBA = (
    f"This urOMT cannot store the compiled solver with numba {numba.__version__}, so it is "
    "compiled anew at every start. Update urOMT, or install an earlier numba."
)
_DIGEST_LENGTH = 12
_failures: list[str] = []


def compiled(*inlined_from: Path, **options: Any) -> Callable[[Callable], Any]:
    """A decorator like `numba.njit`, for functions that may inline others from those folders."""
    shared = [file for folder in inlined_from for file in sorted(folder.glob("*.py"))]

    def decorate(function: Callable) -> Any:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        digest = _digest(Path(__file__), Path(inspect.getfile(function)), *shared)
        try:
            _attach_cache(dispatcher, function, digest)
        except (RuntimeError, OSError):  # numba found no folder that it can write
            _say_once(NO_CACHE)
        except (AttributeError, TypeError):
            _say_once(UNKNOWN_NUMBA)
        return dispatcher

    return decorate


def without_reference_counts() -> dict[str, bool]:
    """The private option that turns numba's reference counting off, or none if it is gone."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def is_ready(dispatcher: Any, precision: str) -> bool:
    """Whether a function of `compiled` would run in that precision without being compiled."""
    signatures = list(dispatcher.signatures)
    with suppress(AttributeError, TypeError):  # numba's private parts have changed
        if isinstance(dispatcher._cache, _KernelCache):
            signatures += dispatcher._cache.signatures(dispatcher.targetctx.codegen())
    return any(("float32" in str(each)) == (precision == "single") for each in signatures)


def cache_failed() -> bool:
    """Whether `NO_CACHE` applies."""
    return NO_CACHE in _failures


def _attach_cache(dispatcher: Any, function: Callable, digest: str) -> None:
    """Raises `AttributeError` or `TypeError` if numba's cache is not built as expected."""
    stored = _KernelCache(function, digest)
    # Files that are named without the digest would serve old code.
    if not hasattr(dispatcher, "_cache") or digest not in stored._impl.filename_base:
        raise TypeError("numba would not use this cache, or its file names")
    dispatcher._cache = stored


def _say_once(message: str) -> None:
    if message not in _failures:
        _failures.append(message)
        logging.getLogger(__name__).warning(message)


@cache
def _digest(*files: Path) -> str:
    digest = hashlib.sha256(f"{VERSION} {numba.__version__}".encode())
    for file in files:
        with suppress(OSError):  # a bundled program has no source, and only its version counts
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:_DIGEST_LENGTH]


class _KernelCache(FunctionCache):
    """numba's cache of one function, in files named ``MODULE.FUNCTION-DIGEST-…``."""

    def __init__(self, function: Callable, digest: str) -> None:
        class Named(CompileResultCacheImpl):
            def get_filename_base(self, fullname: str, abiflags: str) -> str:
                return super().get_filename_base(f"{fullname}-{digest}", abiflags)

        self._impl_class, self._digest = Named, digest
        super().__init__(function)

    def signatures(self, codegen: Any) -> list[Any]:
        """Those that are stored for this processor."""
        return [
            key[0]
            for key, name in self._index().items()
            if key == self._index_key(key[0], codegen) and Path(self.cache_path, name).exists()
        ]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        function = self._impl.filename_base.partition("-")[0]
        for file in Path(self.cache_path).glob(f"{function}-*.nb[ic]"):
            if self._digest not in file.name:
                with suppress(OSError):
                    file.unlink()
        try:
            super().save_overload(sig, data)
        except Exception:  # a full disk, or a damaged index that could not be replaced
            _say_once(NO_CACHE)

    def _index(self) -> dict[Any, str]:
        try:
            return self._cache_file._load_index()
        except Exception:
            return {}
