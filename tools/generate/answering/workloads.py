"""Ordinary use of the firmware, which between them must call every viper function. Imports wait until they run."""

from array import array
from collections.abc import Callable, Iterator

import numpy as np

import uqrs

FS = 250


def hard_ecg(seconds: int, fs: int = FS) -> "array[int]":
    """A heart with early and wide beats, then hum, noise, a pause, a turned lead and clipping."""
    rng = np.random.default_rng(0)
    t = np.arange(seconds * fs) / fs
    x = 1900 + 120 * np.sin(1.6 * t) + rng.normal(0, 4, len(t))
    at = 0.4
    for beat in range(2 * seconds):
        wide, early = beat % 7 == 5, beat % 7 == 4 or beat % 11 == 8
        size = (1 + 0.12 * np.sin(1.6 * at)) * (-0.8 if 0.8 < at / seconds < 0.92 else 1)
        waves = [(-0.16, 0.022, 100), (-0.025, 0.008, -110), (0, 0.01, 900), (0.027, 0.009, -300), (0.24, 0.045, 270)]
        for offset, width, height in [(0, 0.035, -1100), (0.26, 0.06, 450)] if wide else waves:
            x += size * height * np.exp(-0.5 * ((t - at - offset) / width) ** 2)
        at += 0.52 if early else 1.1 if wide else 4.5 if beat == seconds * 7 // 8 else rng.normal(0.8, 0.03)
    share = t / seconds
    x += ((share > 0.35) & (share < 0.55)) * 150 * np.sin(2 * np.pi * 50.1 * t)
    x += ((share > 0.55) & (share < 0.65)) * np.convolve(rng.normal(0, 130, len(t)), np.ones(5), "same")
    x += (share > 0.96) * 3000 * np.sin(9 * t)
    return array("h", np.clip(x, 0, 4095).astype(np.int16).tobytes())


def _blocks(counts: "array[int]", size: int = 20) -> Iterator["array[int]"]:
    return (counts[at : at + size] for at in range(0, len(counts), size))


def tracker() -> None:
    from uqrs import tracker as tracking
    from uqrs.detectors import learned

    # Rings as short as a board's, since the board must find room for each call's buffers.
    tracking._HOST_BLOCK = learned._AT_ONCE = tracking._BOARD_BLOCK

    for seconds, fs in ((70, FS), (5, 500)):
        made = tracking.Tracker(None, fs, waves=True, labels=True, breathing=True)
        for block in _blocks(hard_ecg(seconds, fs)):
            made.feed(block)
            made.judge.calm_ms()
        made.flush()


def papers() -> None:
    from uqrs.tracker import Tracker

    made = Tracker("two-pass", FS)
    for block in _blocks(hard_ecg(30)):
        made.feed(block)
    published = [uqrs.detector(name, FS, as_published=True) for name in ("hos", "db6", "emd-product")]
    for detector in [uqrs.detector(name, FS) for name in uqrs.DETECTORS[1:]] + published:
        for block in _blocks(hard_ecg(20)[2 * FS : 6 * FS]):
            detector.feed(block)
        detector.flush()


def front_end() -> None:
    from uqrs.imports import load
    from uqrs.kernels.counts import ints, shorts

    loops, counts = load("uqrs.kernels.loop_adc"), hard_ecg(20)
    ring, state = counts[:128], ints(loops.DECIMATING)
    ring[9], ring[30], state[loops.AT] = 4000, 100, 120
    for _ in range(2):
        loops.decimate(0, 0, 0, ring, state, 4, shorts(20), 20, 127)
    seen = ints(loops.SEEN)
    seen[loops.LOWEST], seen[loops.HIGHEST], seen[loops.LOW_LIMIT], seen[loops.HIGH_LIMIT] = 32767, -32768, 1900, 2500
    for block in _blocks(counts[:FS]):
        loops.survey(seen, 0, len(block), block)


def trigger() -> None:
    from uqrs.tracker import Tracker
    from uqrs.trigger import Trigger

    for fs in (FS, 500):
        made = Tracker(None, fs)
        quick = Trigger(made)
        for block in _blocks(hard_ecg(20, fs)[: 8 * fs]):
            quick.feed(block, len(block))
            made.feed(block)
            quick.follow()


def recorder() -> None:
    from uqrs.holter.block import Block, _pack

    for counts in (hard_ecg(20)[:800], hard_ecg(20)[-800:]):
        block = Block(2600)
        for part in _blocks(counts):
            _pack.pack_samples(block.coder, block.buffer, part, len(part))
        for i in range(9):
            block.beats.add(3300 * i + i * i, 1 + i % 3, 17 - i % 2, 0)
        block.sealed(1, 0, 800, 250000, 0, 0, b"")


def wide_samples() -> None:
    from uqrs.wide import Narrower

    narrower = Narrower(FS, 24)
    for at, block in enumerate(_blocks(hard_ecg(20))):
        narrower.feed([(count - 2000) * (3 if at < 60 else 900) for count in block])


def ulab_vectors() -> None:
    from uqrs.imports import load
    from uqrs.kernels.counts import ints

    floats = array("f", [0, 0.4, -0.9, 1, -1, 7.5, -300.25, 524287, -524287, 12345.678, -16777215])
    load("uqrs.kernels.loop_vector").truncate(ints(len(floats)), len(floats), floats)


ALL: tuple[Callable[[], None], ...] = (tracker, papers, front_end, trigger, recorder, wide_samples, ulab_vectors)
