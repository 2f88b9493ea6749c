"""Loading users' own code, digesting it, and sending it to workers."""
