"""Users' own classes, behind the interfaces of the built-in ones."""
