"""The parquet format, and the folders that hold finished and unfinished runs."""
