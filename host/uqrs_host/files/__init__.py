"""Reading users' recordings, and writing results for other programs."""
