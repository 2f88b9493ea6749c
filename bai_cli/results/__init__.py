"""Storing, loading, summarising and comparing the results of simulations."""
