"""Compiling with Numba, and the small kernels that others build on."""
