"""`uqrs.detect` on MicroPython, where there is no numpy to resample with."""

from uqrs.kernels.counts import shorts
from uqrs.offline.pieces import feed_pieces, longest_bridged
from uqrs.tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from uqrs.detectors import Named
    from uqrs.interfaces import Block

_WINDOW_S = 1.5
_TYPICAL_COUNTS = 1500
_BLOCK = 64


def _known(value: "float | None") -> bool:
    try:
        return value is not None and value - value == 0  # NaN and infinity give NaN
    except TypeError:
        raise ValueError("the signal must be one-dimensional, a row of numbers; it holds %r" % type(value))


def _scale(signal: "Sequence[float]", size: int) -> "tuple[float, float]":
    """The gain and the offset: whole numbers within 16 bits stay, and anything else gets a typical swing."""
    windows = []
    fits = True
    for start in range(0, len(signal), size):
        values = [value for value in signal[start : start + size] if _known(value)]
        if values:
            windows.append((max(values) - min(values), values[0]))
            fits = fits and all(-32768 <= value <= 32767 and value == int(value) for value in values)
    if fits:
        return 1, 0
    swing, level = sorted(windows)[3 * (len(windows) - 1) // 4]
    return _TYPICAL_COUNTS / (swing or 1), level


def _pieces(signal: "Sequence[float]", fs: float) -> "Iterator[Block | int]":
    gain, offset = _scale(signal, round(_WINDOW_S * fs))
    block, missing, last = shorts(0), 0, None
    for value in signal:
        if not _known(value):
            missing += 1
            continue
        count = round(max(-32768, min(32767, (value - offset) * gain)))
        if missing and last is not None and missing <= longest_bridged(fs):
            for k in range(1, missing + 1):
                block.append(last + (2 * k * (count - last) // (missing + 1) + 1) // 2)  # halves go up
        elif missing or len(block) >= _BLOCK:
            yield block
            yield missing
            block = shorts(0)
        block.append(count)
        missing, last = 0, count
    yield block
    yield missing


def detect(
    signal: "Sequence[float]", fs: float, name: "Named | None", time_scale: float, parameters: "dict[str, object]"
) -> "list[int]":
    tracker = Tracker(name, fs / time_scale, parameters=parameters)
    steps = feed_pieces(tracker, _pieces(signal, tracker.fs))
    return [beat.index for _, beats in steps for beat in beats if beat.index < len(signal)]
