"""Reading users' recordings, and writing results for other programs.

    source -> readers -> Table -> roles -> samples or intervals -> uqrs_host.load

A reader only lists a file's columns. `roles` says what each of them is, and `timeline` finds lost and repeated rows.
"""
