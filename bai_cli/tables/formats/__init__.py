"""A file a format: from bytes to a sheet of columns."""
