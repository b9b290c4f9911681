"""Whole signals in any unit, for `uqrs.detect`. A board has only `pieces` and `plain`; the rest needs numpy."""
