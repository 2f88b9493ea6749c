"""The Python interface, for notebooks and scripts.

A mistake raises `ValueError`, and work that could not be finished raises `RuntimeError`.
"""
