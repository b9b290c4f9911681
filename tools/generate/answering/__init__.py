"""The parts of `generate answers`."""
