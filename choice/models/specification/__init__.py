"""What to estimate, and the arrays that say so to the kernels."""
