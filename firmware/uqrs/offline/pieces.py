"""Feeds a whole signal to a tracker. It comes in pieces: each is a run of counts, or the length of a gap."""

from uqrs.kernels.counts import as_counts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from uqrs.beats.beat import Beat
    from uqrs.interfaces import Block
    from uqrs.tracker import Tracker

BRIDGED_MS = 20


def longest_bridged(fs: float) -> int:
    """So many missing samples in a row are interpolated over, and make no gap."""
    return max(1, int(BRIDGED_MS * fs / 1000))


def feed_pieces(
    tracker: "Tracker", pieces: "Iterable[Block | int]", most: "Callable[[], int] | None" = None
) -> "Iterator[tuple[Block, list[Beat]]]":
    """Yields the counts of each step, and the beats that it brought. A gap and the final flush have no counts.

    `most` is asked before each step how many samples it may take.
    """
    for piece in pieces:
        counts, left = ((), piece) if isinstance(piece, int) else (as_counts(piece)[0], len(piece))
        at = 0
        while left:
            n = min(left, most()) if most else left
            block = counts[at : at + n]
            yield block, tracker.feed(block) if len(block) else tracker.skip(n)
            at, left = at + n, left - n
    yield (), tracker.flush()
