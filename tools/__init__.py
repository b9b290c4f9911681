"""Benchmarks, training and generators. They need a checkout, and are no part of the installed package."""
