"""Talking to a board: by the serial protocol while it runs, and by its raw REPL when it is stopped."""
