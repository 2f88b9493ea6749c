"""The environments: one module per family, named after its `kind`, and their base classes."""
