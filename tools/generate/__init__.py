"""Generators of the files that follow from the firmware's source."""
