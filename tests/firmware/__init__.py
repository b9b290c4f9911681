"""The firmware, on CPython, the Unix port and the models of a board."""
