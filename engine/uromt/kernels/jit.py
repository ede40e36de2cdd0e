"""How every kernel is compiled."""

from numba import njit

# Kernels allocate nothing, so they run without numba's reference counting, whose atomic
# operations would otherwise end up in inner loops.
kernel = njit(nogil=True, cache=True, error_model="numpy", _nrt=False)
inlined = njit(forceinline=True, error_model="numpy", _nrt=False)
