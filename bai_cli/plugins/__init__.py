"""Loading users' own code, hashing it, and sending it to workers."""
