"""The makers of `bench hard_families`. They are written apart from the training episodes."""
