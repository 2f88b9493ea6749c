"""Turning the columns of a table, whatever its layout, into observations."""
