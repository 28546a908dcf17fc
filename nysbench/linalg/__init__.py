"""Linear algebra that samplers, methods and metrics share. It knows nothing of kernels."""
