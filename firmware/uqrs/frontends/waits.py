"""The longest waits between two reads of a front end.

None is a multiple of a mains period, so that the readings of a lead-off pin that toggles with the mains fall on both
of its levels.
"""

FREE_MS = 387  # what waits in the ring is lost in a power cut, and leaves less room for a slow pass
TIMER_MS = 73  # a Ctrl-C that lands in a timer's callback waits for the next read
UNSURE_MS = 13  # a lead may be coming off, or on
