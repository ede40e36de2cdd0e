"""Matrix-free numba kernels for the transport model. They know nothing of the optimisers."""
