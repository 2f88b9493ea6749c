"""Adapters that give users' classes the interfaces of the built-in ones."""
