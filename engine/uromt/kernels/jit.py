"""The decorators that compile kernels. A change to any file here compiles them all anew."""

from pathlib import Path

from numba import njit

from uromt.core.compiling import compiled, without_reference_counts

_FOLDER = Path(__file__).parent

# Kernels allocate nothing, so they run without numba's reference counting, whose atomic
# operations would otherwise end up in inner loops.
_UNCOUNTED = without_reference_counts()
kernel = compiled(_FOLDER, **_UNCOUNTED)
# For those that one thread runs alone, and in which the compiler may choose the order of a sum.
summing = compiled(_FOLDER, fastmath={"reassoc", "contract", "arcp", "nsz"}, **_UNCOUNTED)
inlined = njit(forceinline=True, error_model="numpy", **_UNCOUNTED)
# For the set-up that runs once in a solve and makes its own arrays.
allocating = compiled(_FOLDER)
