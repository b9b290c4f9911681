"""Modules that run under the Unix port, and stand in for a board's. The host only copies them there."""
