"""The Python interface, for notebooks and scripts. Mistakes raise `ValueError`, and work that
could not be finished `RuntimeError`.
"""
