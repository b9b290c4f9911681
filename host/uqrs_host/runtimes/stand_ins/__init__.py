"""Modules that stand in for a board's, mostly under the Unix port. The host only copies them there."""
