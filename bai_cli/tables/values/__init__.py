"""Interpreting cells as numbers, missing values and labels."""
