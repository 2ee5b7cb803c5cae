"""The numba kernels that follow sight lines. They only loop; their callers validate and allocate."""
