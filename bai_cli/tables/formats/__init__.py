"""The parsers, one module per file format, which turn bytes into columns."""
