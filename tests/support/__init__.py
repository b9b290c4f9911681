"""Helpers, and models of the hardware."""
