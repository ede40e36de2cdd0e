"""The notice that compiled kernels cannot be stored. Importing this loads numba."""

from uromt.core.compiling import NO_CACHE, cache_failed

__all__ = ["NO_CACHE", "cache_failed"]
