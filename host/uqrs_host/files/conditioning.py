"""From a file's signal to the `Recording` of its chosen stretch."""

import math
from collections.abc import Iterable, Iterator

from uqrs.offline.conditioning import Conditioned
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Recording, Signal, Values


def stretch(chunks: Iterable[Values], start: int, length: float) -> Iterator[Values]:
    for chunk in chunks:
        chunk, start = chunk[start:], max(0, start - len(chunk))
        if len(chunk) >= length:
            yield chunk[: int(length)]
            return
        length -= len(chunk)
        yield chunk


def conditioned(
    name: str, signal: Signal, seconds: float | None, start_s: float = 0, time_scale: float = 1
) -> Recording:
    length = math.inf if seconds is None else max(1, round(min(seconds, 1e12) * signal.fs))
    start = round(min(start_s, 1e12) * signal.fs)
    chunks = signal.bridged.chunks if signal.bridged else signal.chunks
    try:
        counts = Conditioned(lambda: stretch(chunks(), start, length), signal.fs, time_scale, signal.as_is)
    except ValueError as error:
        raise UserError(f"{name}: {error}") from error
    if start and not counts.length:
        raise UserError(f"--start {start_s:g} is beyond the end of {name}")
    if counts.length == counts.missing:
        raise UserError(f"{name} holds no samples in channel {signal.channel}")
    signal.notes.extend(counts.notes)
    signal.warnings.extend(counts.warnings)
    return Recording(
        name, signal, counts.length, counts.rate, counts.pieces, counts.gain, start, time_scale, counts.length == length
    )
