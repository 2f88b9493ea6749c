"""Helpers that every other folder uses: errors, limits, files, settings and printing."""
