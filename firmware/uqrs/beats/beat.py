"""What is known of one beat."""

FINE = 256  # steps of `Beat.fine` in a sample
POOR_BELOW = 45  # quality, 0 to 100


class Beat:
    # What a beat lacks stays on the class, where it takes no memory.
    fine = 0  # the mark lies this many 256ths of a sample after `index`: -128 to 127
    label: "str | None" = None  # N, S, V or Q, set when the next beat comes
    waves: "tuple[int | None, ...] | None" = None  # QRS onset, Q, S and QRS offset
    r_wave: "int | None" = None  # with `waves`: the R wave's own peak, which a QS complex lacks

    def __init__(self, index: int, rr_ms: "float | None", bpm: "float | None", quality: int) -> None:
        self.index = index
        self.rr_ms = rr_ms
        self.bpm = bpm
        self.quality = quality

    @property
    def position(self) -> float:
        """The mark in samples. For the host: a board's floats are too short for it."""
        return self.index + self.fine / FINE
