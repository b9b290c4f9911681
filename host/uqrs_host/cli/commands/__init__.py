"""One module for each command. It has `EXAMPLES`, `add_flags(parser)` and `run(args)`."""
