"""Benchmarks of speed and memory, and the simulations behind the manual's tables and figures."""
