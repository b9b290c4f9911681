"""All that a recording's file holds, and what of it is damaged."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs.beats.beat import FINE, Beat
from uqrs.holter import layout
from uqrs_host.holter.blocks import Block, whole_blocks
from uqrs_host.holter.events import DAMAGED, HOLE_KINDS, Hole, Reading, link


class Damage(NamedTuple):
    offset: int
    size: int  # bytes that were skipped
    first: int  # the samples that they held, as far as the neighbours tell
    end: int | None  # None at the end of the file


def _word(words: Sequence[str | None], code: int) -> str | None:
    return words[code] if code < len(words) else None


@dataclass(frozen=True)
class Contents:
    blocks: list[Block]  # in order, and never overlapping; the properties need at least one
    damage: list[Damage]

    @property
    def fs(self) -> float:
        return self.blocks[0].rate_mhz / 1000

    @property
    def length(self) -> int:
        return self.blocks[-1].end

    @property
    def signal_length(self) -> int:
        if not any(block.sample_count for block in self.blocks):
            return 0
        return max(block.end for block in self.blocks if block.flags & layout.HAS_SIGNAL or block.sample_count)

    @property
    def start(self) -> datetime | None:
        return next((block.start for block in self.blocks if block.start), None)

    @property
    def filled_the_disk(self) -> bool:
        return bool(self.blocks[-1].flags & layout.DISK_FULL)

    def notes(self) -> list[tuple[int, str]]:
        """The first note and each changed one, with its block's first sample."""
        notes: list[tuple[int, str]] = []
        for block in self.blocks:
            if block.note and (not notes or block.note != notes[-1][1]):
                notes.append((block.first, block.note))
        return notes

    def runs(self) -> Iterator[tuple[int, NDArray[np.int16]]]:
        for block in self.blocks:
            yield from block.runs()

    def _with_missing(self) -> Iterator[tuple[Block, int | None]]:
        """Each block, and where the missing time before it began, if any."""
        end = 0
        for block in self.blocks:
            yield block, end if block.first > end else None
            end = block.end

    def holes(self) -> list[Hole]:
        holes: list[Hole] = []
        for block, missing_from in self._with_missing():
            if missing_from is not None:
                holes.append(Hole(missing_from, block.first, DAMAGED))
            for first, length, code in block.holes.tolist():
                hole = Hole(first, first + length, _word(HOLE_KINDS, code) or HOLE_KINDS[layout.LOST])
                if holes and (holes[-1].end, holes[-1].kind) == (first, hole.kind):
                    hole = hole._replace(first=holes.pop().first)
                holes.append(hole)
        return holes

    def beats(self) -> list[Beat]:
        beats: list[Beat] = []
        breaks: list[bool] = []
        broken = False
        steps = layout.BEAT_STEPS
        for block, missing_from in self._with_missing():
            broken |= missing_from is not None
            for time, label, quality, after_break in block.beats.tolist():
                index, fine = divmod(time + steps // 2, steps)
                if beats and index == beats[-1].index:  # written again, now that its label is known
                    beats[-1].label = _word(layout.LABELS, label)
                elif (beats[-1].index if beats else -1) < index <= self.length:
                    beat = Beat(index, None, None, min(100, quality * layout.QUALITY_STEP))
                    beat.fine, beat.label = (fine - steps // 2) * FINE // steps, _word(layout.LABELS, label)
                    beats.append(beat)
                    breaks.append(broken or bool(after_break))
                    broken = False
        link(beats, breaks, self.fs)
        return beats

    def readings(self) -> list[Reading]:
        """One for each change, at most one a second."""
        by_second: dict[int, Reading] = {}
        for block, missing_from in self._with_missing():
            if missing_from is not None:
                second = int(missing_from / self.fs) + 1
                by_second[second] = Reading(second)
            for second, state, cause, bpm, quality, breaths in block.statuses.tolist():
                if second <= self.length / self.fs + 1:
                    word, percent = _word(layout.STATES, state) or "", quality * layout.QUALITY_STEP
                    reading = Reading(second, bpm or None, word, percent, breaths or None, _word(layout.CAUSES, cause))
                    by_second[second] = reading
        changes: list[Reading] = []
        for _, reading in sorted(by_second.items()):
            if not changes or reading[1:] != changes[-1][1:]:
                changes.append(reading)
        return changes


def read(content: bytes) -> Contents:
    """Never guesses: a block is whole, or skipped and listed as damage."""
    found = list(whole_blocks(content))
    # After a power cut, a FAT file can hold what an erased recording left in its clusters.
    kinds = Counter((block.tag, block.rate_mhz) for block in found).most_common(1)
    own = (found[0].tag, found[0].rate_mhz) if found and found[0].offset == 0 else kinds[0][0] if kinds else None
    blocks: list[Block] = []
    damage: list[Damage] = []
    offset = end = 0
    for block in found:
        if (block.tag, block.rate_mhz) != own:
            continue
        if block.first < end:
            if block.offset != offset or block.first != blocks[-1].first or block.end < end:
                continue
            blocks.pop()  # Ctrl-C came in the middle of a write, which was then done again
        elif block.offset > offset or block.first > end:
            damage.append(Damage(offset, block.offset - offset, end, block.first))
        blocks.append(block)
        offset, end = block.offset + len(block.data), block.end
    if offset < len(content):
        damage.append(Damage(offset, len(content) - offset, end, None))
    return Contents(blocks, damage)
