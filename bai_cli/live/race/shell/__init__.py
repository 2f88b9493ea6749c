"""Shell commands as candidates: running them, reading their output, and ending them."""
