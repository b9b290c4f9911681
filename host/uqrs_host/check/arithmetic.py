"""Whether the board computes what this computer does: each loop's known answers, and each detector's beats."""

import base64
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import uqrs
from uqrs.kernels.counts import shorts
from uqrs.synthetic import Heart
from uqrs_host.board.raw_repl import Remote
from uqrs_host.check import probes
from uqrs_host.check.findings import Finding, RaisedError, failed, on_board
from uqrs_host.install import sources

FS = 250
SECONDS = 8
_BLOCK = 25
_HIGHEST_LOAD = 85  # percent; the rest of the monitor needs some time too
_REINSTALL = "run `uqrs flash` without --source; if that fails too, use another MicroPython release, and report this"


def signal() -> "array[int]":
    """A heart whose size and baseline move with the breath, in some noise."""
    counts = shorts(SECONDS * FS)
    Heart(FS).fill(counts, len(counts))
    breath = np.sin(1.5 * np.arange(len(counts)) / FS)
    x = np.array(counts) - np.median(counts)
    x = 1900 + x * (1 + 0.15 * breath) + 60 * breath + np.random.default_rng(0).integers(-12, 13, len(x))
    return array("h", x.astype(np.int16).tobytes())


def host_beats(name: str) -> list[int]:
    detector = uqrs.detector(name, FS)
    return [int(index) for index in (*detector.feed(signal()), *detector.flush())]


def board_beats(remote: Remote, name: str) -> tuple[list[int], float, int]:
    """Also the load in percent, and the bytes left free."""
    beats, busy_us, free = on_board(remote, probes.detect, name, FS, base64.b64encode(signal()), _BLOCK)
    return beats, busy_us / SECONDS / 1e4, free


def loops(remote: Remote, left_out: set[str]) -> Iterator[Finding]:
    names = [name for name in sources.loops() if sources.package_of(name) not in left_out]
    errors: list[str | None] = []
    slowest_ms = 0
    while len(errors) < len(names):  # an ESP32 may not hold the machine code of all at once
        try:
            tested = on_board(remote, probes.known_answers, names[len(errors) :])
        except RaisedError as error:
            yield failed("known answers", f"{error.doing} cannot be loaded: {error}", _REINSTALL)
            return
        if not tested:
            text = "not needed: this MicroPython makes no sound machine code, so the loops run as slow bytecode"
            yield Finding("known answers", text, "note", "install an official release, and run `uqrs flash`")
            return
        errors, slowest_ms = errors + tested[0], max(slowest_ms, tested[1])
    for text in filter(None, errors):
        yield failed("known answers", text.partition("; ")[0], _REINSTALL)
    if not any(errors):
        yield Finding("known answers", f"all {len(names)} loops pass; the slowest loads in {slowest_ms} ms")


def _detector(remote: Remote, name: str, in_use: bool, fs: float) -> Finding:
    """One that is merely too large or too slow for the board fails only if the board is set to use it."""
    verdict, other = "FAIL" if in_use else "note", "choose another with `uqrs flash --detector NAME`" * in_use
    try:
        beats, load, free = board_beats(remote, name)
    except RaisedError as error:
        if error.kind == "MemoryError":
            return Finding(name, "does not fit this board's memory", verdict, other)
        remedy = "mend your file, and flash it again" if name not in uqrs.DETECTORS else _REINSTALL
        return failed(name, f"raises {error}", remedy)
    costs = f"load {load:.2f}%, {free // 1024} KB free"
    text = f"{len(beats)} beats, not compared; {costs}"
    if name in uqrs.DETECTORS:
        expected = host_beats(name)
        # A filter that is designed in single precision may round a tap the other way.
        if len(beats) != len(expected) or np.abs(np.subtract(beats, expected)).max() > 1:
            text = f"wrong beats: {beats[:12]}{'...' * (len(beats) > 12)} for the host's {expected}"
            return failed(name, text, _REINSTALL)
        text = f"the host's {len(beats)} beats{', within a sample' * (beats != expected)}; {costs}"
    if load * fs / FS > _HIGHEST_LOAD:
        return Finding(name, f"{text}; too slow for {fs:g} Hz on this board", verdict, other)
    return Finding(name, text)


def detectors(remote: Remote, names: Sequence[str], profile: dict[str, Any]) -> Iterator[Finding]:
    """Those named, and the one that the board is set to use."""
    own = profile.get("detector", uqrs.DEFAULT_DETECTOR)
    for name in dict.fromkeys([own, *names]):
        yield _detector(remote, name, name == own, profile.get("fs", FS))
