"""Checks for signs that a file was misread, or that its experiment went wrong."""
