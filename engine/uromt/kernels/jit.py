"""How every kernel is compiled."""

from numba import njit

# Kernels allocate nothing, so they run without numba's reference counting, whose atomic
# operations would otherwise end up in inner loops.
kernel = njit(nogil=True, cache=True, error_model="numpy", _nrt=False)
inlined = njit(forceinline=True, error_model="numpy", _nrt=False)
# For the set-up that runs once in a solve and makes its own arrays.
allocating = njit(nogil=True, cache=True, error_model="numpy")
