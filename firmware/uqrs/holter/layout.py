"""What the board and the host agree on about a recording's file. See docs/reference/recording-format.md."""

FORMAT = 2
PLAIN_FORMAT = 1  # of a block without marks, in a recording without strips
MAGIC = b"uQ"
EXTENSION = ".uqr"

# magic, format, flags, size, tag, first, span, rate in mHz, start, zone, samples; rows of each table; note's length
HEADER = "<2sBBHHIIIIbHBBBB"
HEADER_BYTES = 31
CRC_BYTES = 4

HAS_SIGNAL = 1
DISK_FULL = 2  # nothing follows this block, for want of space
BATTERY_LOW = 4  # or because the battery was running out
SHARES_FILE = 8  # this block's recording follows other recordings in its file
KEEPS_STRIPS = 16  # its recording keeps the signal around marks and pauses
IS_STRIP = 32  # it holds only samples, of a time that the blocks before it cover

MARK = "<BIB"  # after the note's text: a zero, the mark's sample, and the bytes of the text that follows
MARK_BYTES = 6

UNKNOWN_START = 0
ZONE_STEP_MIN = 15
MOST_SAMPLES = 1 << 29  # in one recording, so that its indices stay small integers on a board

# The tables' columns. Each table's first column is a time, counted from the row before.
HOLE_AT, HOLE_LENGTH, HOLE_KIND = range(3)
HOLE_COLUMNS = 3
BEAT_AT, BEAT_LABEL, BEAT_QUALITY, BEAT_AFTER_BREAK = range(4)
BEAT_COLUMNS = 4
STATUS_COLUMNS = 6  # second, state, cause, bpm, quality, breaths

LOST, LEADS_OFF = range(2)
BEAT_STEPS = 16  # of a beat's time, in one sample
QUALITY_STEP = 5

# A word is stored as its place here, so these only ever grow at the end.
LABELS = (None, "N", "S", "V", "Q")
STATES = (None, "learning", "good", "low_quality", "clipping", "leads_off", "no_beat")
CAUSES = (None, "hum", "motion", "no_heart")
