"""Benchmarks: each prints the figures of a table in the manual."""
