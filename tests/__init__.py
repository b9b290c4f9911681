"""The tests, by where the code under test runs."""
