"""Recording on the board. See docs/guides/recording.md."""
