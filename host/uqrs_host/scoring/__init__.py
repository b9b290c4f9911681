"""Comparing beats, rates and labels with a reference."""
