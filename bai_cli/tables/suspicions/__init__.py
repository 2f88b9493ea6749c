"""Signs that a file does not mean what was read, each with the flag that would mend it."""
