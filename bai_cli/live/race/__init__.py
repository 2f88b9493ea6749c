"""Racing commands or functions against each other, in waves."""
