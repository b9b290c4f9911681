"""How the board samples, and what its front end delivers."""

import base64
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from uqrs.tracker import Tracker
from uqrs_host.board.raw_repl import Remote
from uqrs_host.check import probes
from uqrs_host.check.findings import Finding, RaisedError, failed, on_board

_RATE_TOLERANCE = 0.02  # an ADS1292R's own oscillator may be 1.5% off
_MOST_LATE = 0.02
_MOST_CLIPPED = 0.1  # as for the status `clipping`
_STUCK_COUNTS = 2
_MOST_HUM = 0.5  # of the rest of the signal, both from peak to peak
_FEWEST_BEATS = 4
_LEAST_QUALITY = 50
_WIRING = "compare the wiring with the table in docs/first-heartbeat.md"


def sampling(heard: dict[str, Any], seconds: float) -> Finding:
    """The rate is the slope of the samples' count against the board's microsecond clock."""
    fs, lost, late = heard["fs"], heard["lost"], heard["late"]
    lighter = "choose a lower fs or a lighter detector, with `uqrs flash`"
    if not heard["taken"]:
        return failed("sampling", f"no sample in {seconds:g} s", f"reset the board; {_WIRING}")
    if len(heard["totals"]) < 3:
        return failed("sampling", f"the board never caught up with its samples; {lost} lost, {late} late", lighter)
    rate = np.polyfit(np.array(heard["times_us"]) / 1e6, heard["totals"], 1)[0]
    text = f"{rate:.1f} Hz for {fs:.5g}; of {heard['taken'] + lost} samples, {lost} lost and {late} late"
    if abs(rate / fs - 1) > _RATE_TOLERANCE:
        remedy = "check the front end's clock, or try --set sampler=timer; until then the heart rate is as far off"
        return failed("sampling", f"the wrong rate: {text}", remedy)
    if heard["taken"] + lost < (1 - 10 * _RATE_TOLERANCE) * seconds * fs:
        return failed("sampling", f"the samples stopped: {text}", f"reset the board; {_WIRING}")
    if lost or late > _MOST_LATE * heard["taken"]:
        return failed("sampling", text, f"{lighter}; on an ESP32, use an image without SPIRAM")
    return Finding("sampling", text)


def hum(x: NDArray[np.float64], fs: float) -> tuple[int, float]:
    """The stronger mains frequency, and its size as a share of the rest of the signal."""
    shares = {}
    for hz in (50, 60):
        rest = signal.filtfilt(*signal.iirnotch(hz, hz / 3, fs), x)
        inner = slice(round(fs / 2), -round(fs / 2))  # the notch rings at both ends
        amplitude = np.median(np.abs(signal.hilbert(x - rest))[inner])
        shares[hz] = float(2 * amplitude / max(1, np.ptp(rest[inner])))
    return max(shares.items(), key=lambda item: item[1])


def delivered(x: NDArray[np.float64], fs: float, limits: tuple[int, int], leads_off: float) -> Finding:
    if leads_off:
        text = "leads off" if leads_off > 0.8 else f"leads off for {leads_off:.0%} of the time"
        return failed("front end", text, f"put on fresh electrodes and push in their cable; {_WIRING}")
    low, high = np.mean(x <= limits[0]), np.mean(x >= limits[1])
    if low + high > _MOST_CLIPPED:
        text = f"railed: {low:.0%} of the samples are at the bottom, and {high:.0%} at the top"
        return failed("front end", text, f"check the front end's 3.3 V and ground, and every electrode; {_WIRING}")
    if np.ptp(x) <= _STUCK_COUNTS:
        return failed("front end", f"stuck at {np.median(x):.0f}", f"check that the front end has power; {_WIRING}")
    hz, share = hum(x, fs)
    if share > _MOST_HUM:
        remedy = "check the reference electrode, run from a battery, twist the leads, and keep away from mains cables"
        return failed("front end", f"hum at {hz} Hz, {share:.1f} times the size of the rest of the signal", remedy)
    tracker = Tracker(None, fs)
    beats = tracker.feed(array("h", x.astype(np.int16).tobytes())) + tracker.flush()
    rates = [beat.bpm for beat in beats if beat.bpm]
    quality = np.median([beat.quality for beat in beats] or [0])
    if len(beats) < _FEWEST_BEATS or quality < _LEAST_QUALITY or not rates:
        text = f"no heart in the signal, which spans {np.ptp(x):.0f} counts"
        return failed("front end", text, f"put the electrodes on the chest, and keep still; {_WIRING}")
    text = f"a heart at {rates[-1]:.0f} a minute, quality {quality:.0f}, {np.ptp(x):.0f} counts tall"
    return Finding("front end", f"{text}; hum {share:.0%}, clipped {low + high:.0%}")


def findings(remote: Remote, profile: dict[str, Any], seconds: float) -> Iterator[Finding]:
    if profile["frontend"] in ("demo", "replay"):
        yield Finding("front end", f"not tested, since frontend is {profile['frontend']}", "note")
        return
    try:
        heard = on_board(remote, probes.listen, seconds)
    except RaisedError as error:
        text, _, remedy = (error.reason if error.kind in ("OSError", "ValueError") else str(error)).partition("; ")
        memory = "choose a lighter detector or a shorter --seconds" * (error.kind == "MemoryError")
        yield failed("front end", text, remedy or memory or _WIRING)
        return
    if heard["failure"]:
        yield failed("front end", " ".join(heard["failure"].split()), "mend that, and run `uqrs flash` with it again")
        return
    yield sampling(heard, seconds)
    x = np.frombuffer(base64.b64decode(heard["signal"]), "<i2").astype(float)
    if len(x) > 2 * heard["fs"]:
        yield delivered(x, heard["fs"], heard["limits"], heard["leads_off"])
