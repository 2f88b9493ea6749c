"""The built-in strategies: one module each, named after its `kind`."""
