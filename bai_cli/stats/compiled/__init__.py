"""Helpers for compiling with Numba, and the small kernels that other kernels build on."""
