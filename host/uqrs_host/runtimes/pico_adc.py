"""A recording played into the emulated Pico's ADC pin, as an AD8232 would present it."""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from uqrs.beats.beat import Beat
from uqrs.kernels.counts import shorts
from uqrs.synthetic import Heart
from uqrs_host.board.client import Board
from uqrs_host.errors import UserError
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.recording import Signal
from uqrs_host.files.recordings import Recording
from uqrs_host.install.sources import board_profile
from uqrs_host.runtimes import Runtime, pico
from uqrs_host.runtimes.wiring import FULL_SCALE_CODE, FULL_SCALE_V

BOARD_HZ = 250
_GAIN = 1100
_CODES_PER_MV = _GAIN * 4096 / 3300
_BAND_HZ = (0.5, 40)
_LOWPASS_DELAY_S = 0.0056
_AVERAGING_DELAY_S = 0.0015  # a board sample is the mean of four conversions, and is stamped at the first
_RUN_OUT_S = 2.5  # after the recording, for the detector to report its last beats
_PATIENCE_S = 120
_BEATS_IN_LOOP = 20


def pin_codes(recording: Recording) -> NDArray[np.float32]:
    """The ADC codes at `recording.rate`: band-limited, amplified, resting at mid-supply, and clipped."""
    x = recording.samples()
    valid = np.flatnonzero(~np.isnan(x))
    x = np.interp(np.arange(len(x)), valid, x[valid] - x[valid[0]])
    for hz, kind in zip(_BAND_HZ, ("high", "low"), strict=True):
        x = signal.sosfilt(signal.butter(2, hz, kind, fs=recording.rate, output="sos"), x)
    if recording.signal.millivolts:
        x *= recording.signal.millivolts / recording.gain
    else:  # without a unit, the QRS is taken to be 1 mV
        x /= np.quantile(np.abs(x), 0.998) or 1
    # The front end's own delay is taken out, so that indices match the recording's.
    at = np.arange(len(x)) + (_LOWPASS_DELAY_S - _AVERAGING_DELAY_S) * recording.rate
    codes: NDArray[np.float32] = np.clip(2048 + _CODES_PER_MV * np.interp(at, np.arange(len(x)), x), 0, 4095)
    return codes.astype(np.float32)


def pin_volts(recording: Recording) -> Callable[[float], float]:
    """Return what gives an AD8232's output in volts, at so many seconds from the recording's start."""
    volts = pin_codes(recording).astype(float) * FULL_SCALE_V / FULL_SCALE_CODE
    times_s = np.arange(len(volts)) / recording.rate
    return lambda time_s: float(np.interp(time_s, times_s, volts))


def made_up(seconds: float) -> Recording:
    counts = shorts(round(seconds * BOARD_HZ))
    Heart(BOARD_HZ).fill(counts, len(counts))
    return conditioned("a made-up heart", Signal(BOARD_HZ, lambda: iter([np.array(counts, float)]), "0"), None)


def endless_heart() -> tuple[NDArray[np.float32], float]:
    """The codes of a synthetic ECG that can be repeated without a seam, and their rate."""
    heart = Heart(BOARD_HZ)
    beats = heart.beats(60 * BOARD_HZ)
    counts = shorts(beats[_BEATS_IN_LOOP] - beats[0])
    heart.fill(counts, len(counts))
    return np.array(counts, dtype=np.float32), BOARD_HZ


def detect(recording: Recording, runtime: Runtime, settings: dict[str, Any]) -> Iterator[Beat]:
    """Beats at BOARD_HZ. Only listens: the board runs from its profile, as a flashed one does."""
    profile = board_profile(runtime.name) | {"fs": BOARD_HZ} | settings
    codes = pin_codes(recording)
    end = (len(codes) / recording.rate + _RUN_OUT_S) * BOARD_HZ
    with Board(pico.start(runtime.resolved_image(), profile, (codes, recording.rate))) as board:
        heard_at = time.monotonic()
        while time.monotonic() - heard_at < _PATIENCE_S:
            for message in board.poll(1):
                heard_at, fields = time.monotonic(), message.fields
                if message.kind == "beat":
                    yield board.take_beat(message)
                elif message.kind == "label":
                    board.take_label(message)
                elif message.kind == "error" and fields["code"] == "overload":
                    print(f"warning: {fields['text']}", file=sys.stderr)
                elif message.kind == "error" and fields["code"] == "fault":
                    board.take_fault(message)
                elif message.kind == "error":
                    raise UserError(f"the emulated Pico says: {fields['text']}")
                elif message.kind == "status" and int(fields["n"]) >= end:
                    reader = board.reader
                    print(
                        f"{runtime.name}: {fields['n']} samples at {BOARD_HZ} Hz, "
                        f"{fields['lost']} lost, {fields['late']} late; "
                        f"{reader.damaged + reader.missing} lines damaged or missing",
                        file=sys.stderr,
                    )
                    return
            if board.reader.last_noise.startswith(b'Type "help()"'):
                raise UserError("the firmware stopped on the emulated Pico; use a MicroPython image of 1.24 or later")
    raise UserError(f"the emulated Pico sent nothing for {_PATIENCE_S} s; is the image MicroPython for a plain Pico?")
