"""All that a recording's file holds, and what of it is damaged. It is read a block at a time, so it may last weeks."""

import functools
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs.beats.beat import FINE, Beat
from uqrs.holter import layout
from uqrs_host.holter.blocks import Block, Blocks, whole_blocks
from uqrs_host.holter.events import DAMAGED, HOLE_KINDS, Hole, Reading, linked

_BATTERY = re.compile(r"^battery=(\d+\.\d+) ?")


class Damage(NamedTuple):
    offset: int
    size: int  # bytes that were skipped
    first: int  # the samples that they held, as far as the neighbours tell
    end: int | None  # None at the end of the file


def _word(words: Sequence[str | None], code: int) -> str | None:
    return words[code] if code < len(words) else None


@dataclass(frozen=True)
class Contents:
    blocks: Blocks  # in order, and never overlapping; the properties need at least one
    damage: list[Damage]
    strips: Blocks  # in order too, and within the time of `blocks`

    @functools.cached_property
    def fs(self) -> float:
        return self.blocks[0].rate_mhz / 1000

    @functools.cached_property
    def length(self) -> int:
        return self.blocks[-1].end

    @functools.cached_property
    def signal_length(self) -> int:
        if self.strips:
            return self.length
        if not any(block.sample_count for block in self.blocks):
            return 0
        return max(block.end for block in self.blocks if block.flags & layout.HAS_SIGNAL or block.sample_count)

    @functools.cached_property
    def start(self) -> datetime | None:
        return next((block.start for block in self.blocks if block.start), None)

    @property
    def filled_the_disk(self) -> bool:
        return bool(self.blocks[-1].flags & layout.DISK_FULL)

    @property
    def drained_the_battery(self) -> bool:
        return bool(self.blocks[-1].flags & layout.BATTERY_LOW)

    def notes(self) -> list[tuple[int, str]]:
        """What made the recording, at first and at each change, with the block's first sample."""
        notes: list[tuple[int, str]] = []
        for block in self.blocks:
            note = _BATTERY.sub("", block.note)
            if note and (not notes or note != notes[-1][1]):
                notes.append((block.first, note))
        return notes

    def volts(self) -> list[tuple[int, float]]:
        """The battery's, at first and as it changes, with the sample at which it was noted."""
        return [(block.end, float(found[1])) for block in self.blocks if (found := _BATTERY.match(block.note))]

    def runs(self) -> Iterator[tuple[int, NDArray[np.int16]]]:
        for block in self.strips or self.blocks:
            yield from block.runs()

    def marks(self) -> list[tuple[int, str]]:
        """The sample and the text of each, in order of time."""
        found = ((min(index, self.length), text) for block in self.blocks for index, text in block.marks())
        return sorted(found, key=lambda mark: mark[0])

    def _with_missing(self) -> Iterator[tuple[Block, int | None]]:
        """Each block, and where the missing time before it began, if any."""
        end = 0
        for block in self.blocks:
            yield block, end if block.first > end else None
            end = block.end

    def _parts_of_holes(self) -> Iterator[Hole]:
        for block, missing_from in self._with_missing():
            if missing_from is not None:
                yield Hole(missing_from, block.first, DAMAGED)
            for first, length, code in block.tables.holes.tolist():
                yield Hole(first, first + length, _word(HOLE_KINDS, code) or HOLE_KINDS[layout.LOST])

    def holes(self) -> Iterator[Hole]:
        held: Hole | None = None
        for hole in self._parts_of_holes():
            if held and (held.end, held.kind) == (hole.first, hole.kind):
                hole = hole._replace(first=held.first)
            elif held:
                yield held
            held = hole
        if held:
            yield held

    def _beats_and_breaks(self) -> Iterator[tuple[Beat, bool]]:
        held: tuple[Beat, bool] | None = None  # until its label can no longer come
        broken, steps = False, layout.BEAT_STEPS
        for block, missing_from in self._with_missing():
            broken |= missing_from is not None
            for time, label, quality, after_break in block.tables.beats.tolist():
                index, fine = divmod(time + steps // 2, steps)
                if held and index == held[0].index:  # written again, now that its label is known
                    held[0].label = _word(layout.LABELS, label)
                elif (held[0].index if held else -1) < index <= self.length:
                    if held:
                        yield held
                    beat = Beat(index, None, None, min(100, quality * layout.QUALITY_STEP))
                    beat.fine, beat.label = (fine - steps // 2) * FINE // steps, _word(layout.LABELS, label)
                    held, broken = (beat, broken or bool(after_break)), False
        if held:
            yield held

    def beats(self) -> Iterator[Beat]:
        return linked(self._beats_and_breaks(), self.fs)

    @functools.cached_property
    def labels(self) -> Counter[str | None]:
        """How many beats have each."""
        return Counter(beat.label for beat in self.beats())

    def _statuses(self) -> Iterator[Reading]:
        """In order of time. Of those for one second, the last that was written counts."""
        waiting: dict[int, Reading] = {}
        settled = 0
        for block, missing_from in self._with_missing():
            if missing_from is not None:
                second = int(missing_from / self.fs) + 1
                waiting[second] = Reading(second)
            for second, state, cause, bpm, quality, breaths in block.tables.statuses.tolist():
                if settled <= second <= self.length / self.fs + 1:
                    word, percent = _word(layout.STATES, state) or "", quality * layout.QUALITY_STEP
                    reading = Reading(second, bpm or None, word, percent, breaths or None, _word(layout.CAUSES, cause))
                    waiting[second] = reading
            settled = int(block.first / self.fs)
            yield from (waiting.pop(second) for second in sorted(waiting) if second < settled)
        yield from (waiting[second] for second in sorted(waiting))

    def readings(self) -> Iterator[Reading]:
        """One for each change, at most one a second."""
        return (next(alike) for _, alike in itertools.groupby(self._statuses(), lambda reading: reading[1:]))


def recordings(content: bytes | IO[bytes]) -> list[Contents]:
    """Those of a file, which is mostly one. Never guesses: a block is whole, or skipped and listed as damage.

    A file must stay open while they are in use.
    """
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    parts, before = [Blocks(file)], None
    for block in whole_blocks(file):
        if block.flags & layout.SHARES_FILE and before and _begins_another(block, before):
            parts.append(Blocks(file))
        parts[-1].append(block)
        before = before if block.is_strip else block
    edges = [0, *(part[0].offset for part in parts[1:]), file.seek(0, io.SEEK_END)]
    return [_one(file, part, start, stop) for part, start, stop in zip(parts, edges, edges[1:], strict=False)]


def _begins_another(block: Block, before: Block) -> bool:
    """Tags are random, so two can be alike. A first block that was only written again begins with the same beats."""
    if block.tag != before.tag or block.first:
        return block.tag != before.tag
    same_beats = np.array_equal(block.tables.beats[: len(before.tables.beats), 0], before.tables.beats[:, 0])
    return before.first > 0 or block.end < before.end or not same_beats


def read(content: bytes) -> Contents:
    """The first recording of a file."""
    return recordings(content)[0]


def _one(file: IO[bytes], found: Blocks, start: int, stop: int) -> Contents:
    """The recording in those bytes of the file."""
    # After a power cut, a FAT file can hold what an erased recording left in its clusters.
    kinds = Counter((block.tag, block.rate_mhz) for block in found).most_common(1)
    own = (found[0].tag, found[0].rate_mhz) if found and found[0].offset == start else kinds[0][0] if kinds else None
    blocks, strips = Blocks(file), Blocks(file)
    damage: list[Damage] = []
    offset, end = start, 0
    for block in found:
        if (block.tag, block.rate_mhz) != own:
            continue
        if block.is_strip:
            damage += [Damage(offset, block.offset - offset, end, end)] * (block.offset > offset)
            strips.append(block)
            offset = block.offset + len(block.data)
            continue
        if block.first < end:
            if block.offset != offset or block.first != blocks[-1].first or block.end < end:
                continue
            blocks.drop_last()  # Ctrl-C came in the middle of a write, which was then done again
        elif block.offset > offset or block.first > end:
            damage.append(Damage(offset, block.offset - offset, end, block.first))
        blocks.append(block)
        offset, end = block.offset + len(block.data), block.end
    if offset < stop:
        damage.append(Damage(offset, stop - offset, end, None))
    strips.reorder(_in_order(strips, end))
    return Contents(blocks, damage, strips)


def _in_order(strips: Blocks, length: int) -> Iterator[int]:
    """Yield their places by time, but none that repeats another or lies beyond the recording."""
    reached = 0
    for first, end, place in sorted((strip.first, strip.end, place) for place, strip in enumerate(strips)):
        if reached <= first < end <= length:
            reached = end
            yield place
