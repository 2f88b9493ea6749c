"""Estimates, standard errors and comparisons for one real experiment, from arrays."""
