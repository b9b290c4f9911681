"""Runs a user's whole program on a board that does not exist, with a recording on its ECG pin."""
